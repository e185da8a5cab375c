import { PassThrough } from 'node:stream';
import type { FastifyReply } from 'fastify';

const LINGER_MS = 30_000;

/**
 * Sends a whole answer at once, but ends it only when the rest of the request has been read and dropped. Closing a
 * socket with unread data resets it, and a client that is still writing would get EPIPE in place of the answer.
 */
export function sendAndLinger(reply: FastifyReply, text: string): FastifyReply {
  const { raw } = reply.request;
  // Not `!complete`: a request from Fastify's `inject` has no such field.
  if (raw.complete !== false || raw.destroyed) return reply.send(text);
  const answer = new PassThrough();
  answer.write(text);
  const timer = setTimeout(() => reply.raw.destroy(), LINGER_MS).unref();
  reply.raw.once('close', () => clearTimeout(timer));
  raw
    .unpipe()
    .once('end', () => answer.end())
    .resume();
  return reply.header('content-length', Buffer.byteLength(text)).send(answer);
}
