// Lua copies and hashes every string that a script touches, and Redis serves no one meanwhile.
// So a large value is written and read by plain commands, and a script only moves it into place.
import { randomUUID } from 'node:crypto';
import type { RedisConnection } from './connection.js';
import { LARGE_BYTES, STAGED_MS } from './constants.js';
import * as scripts from './scripts.generated.js';

const EMPTY = Buffer.alloc(0);

/** What a script's `fetch` returned: the data, or 1 if it is large. */
export type Fetched = Buffer | 1 | null;

/** Sends a script that will put the data in a hash's `field`, or with none in a key, and gives it the argument for that. */
export async function withStaged<Reply>(
  connection: RedisConnection,
  field: 'call' | 'outcome' | undefined,
  data: Buffer,
  send: (argument: Buffer | string) => Promise<Reply>,
): Promise<Reply> {
  if (data.length <= LARGE_BYTES) return send(data);
  const key = `${connection.prefix}staged:${randomUUID()}`;
  try {
    const staging = field
      ? [connection.send(scripts.stage, { key }), connection.redis.hset(key, field, data)]
      : [connection.redis.set(key, data, 'PX', STAGED_MS)];
    return (await Promise.all([Promise.all(staging), send(key)]))[1];
  } finally {
    connection.redis.del(key).catch(() => {});
  }
}

/**
 * Sends a script that will set numbered fields of a hash, from `from` on. Each large value is first set by `command`,
 * and the script is given an empty one in its place.
 */
export async function withSentAhead<Reply>(
  connection: RedisConnection,
  { command, key, from }: { command: 'hset' | 'hsetnx'; key: string; from: number },
  values: Buffer[],
  send: (values: Buffer[]) => Promise<Reply>,
): Promise<Reply> {
  const isLarge = (value: Buffer): boolean => value.length > LARGE_BYTES;
  const set = (value: Buffer, at: number): Promise<unknown> | [] =>
    isLarge(value) ? connection.redis[command as 'hsetnx'](connection.prefix + key, String(from + at), value) : [];
  const ahead = values.flatMap(set);
  const [, reply] = await Promise.all([
    Promise.all(ahead),
    send(values.map((value) => (isLarge(value) ? EMPTY : value))),
  ]);
  return reply;
}

/** The data of a hash's field. `key` is without the queue's prefix. */
export async function dataOf(
  connection: RedisConnection,
  key: string,
  field: string | number,
  fetched: Fetched,
): Promise<Buffer | null> {
  return fetched === 1 ? connection.redis.hgetBuffer(connection.prefix + key, String(field)) : fetched;
}
