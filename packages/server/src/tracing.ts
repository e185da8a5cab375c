import type { FastifyInstance, FastifyRequest } from 'fastify';
import { hasSdk, logFieldsOf, MOST_TRACESTATE, startSpan, TRACEPARENT, type TraceContext } from '#protocol/tracing.js';

const contexts = new WeakMap<FastifyRequest, TraceContext>();

/** Gives each request that submits work a span, and its log lines the trace's ids. With no SDK its header is passed on. */
export function traceRequests(app: FastifyInstance): void {
  app.addHook('onRequest', async (request, reply) => {
    let context = fromHeaders(request);
    const route = request.routeOptions.url;
    // Probes and a dashboard's polls would bury the calls.
    if (hasSdk() && (context || request.method !== 'GET')) {
      const attributes = { 'http.request.method': request.method, 'http.route': route };
      const options = { kind: 'SERVER', parent: context, prefersActive: true, attributes } as const;
      const span = await startSpan(`${request.method} ${route}`, options);
      context = span.context ?? context;
      reply.raw.once('close', () => {
        span.set('http.response.status_code', reply.statusCode);
        span.end(reply.statusCode >= 500 ? String(reply.statusCode) : undefined);
      });
    }
    if (!context) return;
    contexts.set(request, context);
    request.log = reply.log = request.log.child(logFieldsOf(context));
  });
}

/** The parent for the work that a request submits. */
export function traceOf(request: FastifyRequest): TraceContext | undefined {
  return contexts.get(request);
}

/** A header that is malformed is ignored, as the specification asks. */
function fromHeaders({ headers: { traceparent, tracestate } }: FastifyRequest): TraceContext | undefined {
  if (typeof traceparent !== 'string' || !TRACEPARENT.test(traceparent)) return undefined;
  const hasState = typeof tracestate === 'string' && tracestate.length <= MOST_TRACESTATE;
  return { traceparent, ...(hasState && { tracestate }) };
}
