import { createBullBoard } from '@bull-board/api';
import { FastifyAdapter } from '@bull-board/fastify';
import type { FastifyInstance } from 'fastify';
import { DroverError } from '#client/api.js';
import { bullQueues } from '#client/registry.js';
import { guardAccess } from '../guard/access.js';
import { HttpError, sendProblem } from '../reply/problem.js';
import type { Context } from '../routes/route.js';
import { JobsAdapter } from './jobs-adapter.js';

/** Nothing is loaded from elsewhere, the web font that Bull Board asks for included. */
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'";

/** Read-only: Bull Board's buttons would act on BullMQ's tickets, behind the back of the jobs that they point to. */
export async function mountDashboard(app: FastifyInstance, context: Context): Promise<void> {
  const queue = bullQueues.get(context.connection);
  if (!queue) throw new DroverError('INVALID_CALL', "The option 'dashboard' needs a connection to Redis.");

  const guard = guardAccess(context, 'page');
  app.addHook('onRequest', async (request, reply) => {
    reply.header('content-security-policy', POLICY);
    try {
      await guard(request);
      if (request.method !== 'GET' && request.method !== 'HEAD') {
        throw new HttpError(405, 'FORBIDDEN', 'The dashboard is read-only.', { allow: 'GET, HEAD' });
      }
      // Bull Board's own reads would wait for as long as Redis is away.
      await context.backlog.check();
    } catch (error) {
      // Bull Board's own error handler would make it a 500.
      return sendProblem(reply, error);
    }
  });

  const serverAdapter = new FastifyAdapter().setBasePath(app.prefix);
  createBullBoard({
    serverAdapter,
    queues: [new JobsAdapter(queue, context.connection)],
    options: { uiConfig: { boardTitle: 'Drover', hideRedisDetails: true, hideDocsLink: true, showWorkers: false } },
  });
  await app.register(serverAdapter.registerPlugin());
}
