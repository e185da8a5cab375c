// Traces, through OpenTelemetry's API. It is loaded only in a process that has registered an SDK.
import type { Attributes, Context } from '@opentelemetry/api';

/** W3C trace context, by the names of its headers. */
export interface TraceContext {
  traceparent: string;
  tracestate?: string;
}

export const TRACEPARENT =
  /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[ -~]{0,200})?$/;
export const MOST_TRACESTATE = 512;

export interface SpanOptions {
  kind: 'SERVER' | 'CLIENT' | 'PRODUCER' | 'CONSUMER' | 'INTERNAL';
  /** Default: the active span. */
  parent?: TraceContext;
  /** Whether an active span goes before `parent`. */
  prefersActive?: boolean;
  attributes?: Record<string, string | number | boolean | undefined>;
  /** Milliseconds since the epoch. Default: now. */
  startTime?: number;
}

export interface Span {
  /** For its children. `undefined` if the SDK gave it no ids. */
  readonly context: TraceContext | undefined;
  set(name: string, value: string | number): void;
  /** Only an error's code is recorded, as its message may quote a user's data. */
  end(error?: string, endTime?: number): void;
}

/** Where every copy of the API looks for the SDK. */
const REGISTRY = Symbol.for('opentelemetry.js.api.1');

export function hasSdk(): boolean {
  return (globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace !== undefined;
}

/** Call it only if `hasSdk`. */
export async function startSpan(name: string, options: SpanOptions): Promise<Span> {
  const api = await import('@opentelemetry/api');
  const { kind, parent, prefersActive, attributes, startTime } = options;
  const [, traceId, spanId, flags] = TRACEPARENT.exec(parent?.traceparent ?? '') ?? [];
  let context: Context = api.context.active();
  if (traceId && !(prefersActive && api.trace.getSpan(context))) {
    const traceState = parent?.tracestate ? api.createTraceState(parent.tracestate) : undefined;
    const remote = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), traceState, isRemote: true };
    context = api.trace.setSpanContext(context, remote);
  }
  // A worker's active span is whatever was active when it began to wait for work.
  const root = !traceId && kind === 'CONSUMER';
  const given = { kind: api.SpanKind[kind], attributes: attributes as Attributes, startTime, root };
  const span = api.trace.getTracer('drover').startSpan(name, given, context);
  const own = span.spanContext();
  const traceparent = `00-${own.traceId}-${own.spanId}-${own.traceFlags.toString(16).padStart(2, '0')}`;
  const tracestate = own.traceState?.serialize();
  return {
    context: api.isSpanContextValid(own) ? { traceparent, ...(tracestate && { tracestate }) } : undefined,
    set: (attribute, value) => void span.setAttribute(attribute, value),
    end(error, endTime) {
      if (error) span.setAttribute('error.type', error).setStatus({ code: api.SpanStatusCode.ERROR, message: error });
      span.end(endTime);
    },
  };
}

/** The fields by which a log line is found from its trace. */
export function logFieldsOf(context: TraceContext | undefined): { trace_id?: string; span_id?: string } {
  const [, traceId, spanId] = TRACEPARENT.exec(context?.traceparent ?? '') ?? [];
  return traceId ? { trace_id: traceId, span_id: spanId } : {};
}
