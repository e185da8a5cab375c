// Answers that are written as they come, and no faster than the client reads.
import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import type { Services } from '../common/services.js';
import { explain, toProblem } from './problem.js';

export const EVENTS_TYPE = 'text/event-stream';
export const LINES_TYPE = 'application/x-ndjson';

const COMMENT = ':\n\n';

type Source<Item> = (signal: AbortSignal) => AsyncIterable<Item>;

/** Server-sent events. A failure is a last event named `problem`. */
export function sendEvents(
  reply: FastifyReply,
  { lifetime, keepAlive }: Services,
  source: Source<{ id: number; type: string }>,
): FastifyReply {
  const signal = lifetime.ofStream(reply);
  async function* frames(): AsyncGenerator<string> {
    const timer = setInterval(() => stream.readableLength === 0 && stream.push(COMMENT), keepAlive);
    try {
      // The headers go out with the first write.
      yield COMMENT;
      for await (const event of source(signal)) {
        yield `id: ${event.id}\nevent: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`;
      }
      signal.throwIfAborted();
    } catch (error) {
      yield `event: problem\ndata: ${JSON.stringify(toProblem(explain(error, reply.request)))}\n\n`;
    } finally {
      clearInterval(timer);
    }
  }
  const stream: Readable = Readable.from(frames(), { objectMode: false });
  return send(reply, EVENTS_TYPE, stream);
}

/** JSON Lines. A failure is a last line `{ problem }`. */
export function sendLines(reply: FastifyReply, { lifetime }: Services, source: Source<object>): FastifyReply {
  const signal = lifetime.ofStream(reply);
  async function* lines(): AsyncGenerator<string> {
    try {
      for await (const item of source(signal)) yield `${JSON.stringify(item)}\n`;
      signal.throwIfAborted();
    } catch (error) {
      yield `${JSON.stringify({ problem: toProblem(explain(error, reply.request)) })}\n`;
    }
  }
  return send(reply, LINES_TYPE, Readable.from(lines(), { objectMode: false }));
}

function send(reply: FastifyReply, type: string, stream: Readable): FastifyReply {
  // nginx would hold the answer back until its buffer is full.
  return reply.type(`${type}; charset=utf-8`).header('x-accel-buffering', 'no').send(stream);
}
