// Lua copies and hashes every string that a script touches, and Redis serves no one meanwhile.
// So a large call or outcome is written and read by plain commands, and a script only moves it into place.
import { randomUUID } from 'node:crypto';
import type { RedisConnection } from './connection.js';
import { LARGE_BYTES } from './constants.js';
import * as scripts from './scripts.generated.js';

/** What a script's `fetch` returned: the data, or 1 if it is large. */
export type Fetched = Buffer | 1 | null;

/** Sends a script that will `store` the data, and gives it the argument to store. */
export async function withStaged<Reply>(
  connection: RedisConnection,
  field: 'call' | 'outcome',
  data: Buffer,
  send: (argument: Buffer | string) => Promise<Reply>,
): Promise<Reply> {
  if (data.length <= LARGE_BYTES) return send(data);
  const key = `${connection.prefix}staged:${randomUUID()}`;
  try {
    return (
      await Promise.all([connection.send(scripts.stage, { key }), connection.redis.hset(key, field, data), send(key)])
    )[2];
  } finally {
    connection.redis.del(key).catch(() => {});
  }
}

export async function dataOf(
  connection: RedisConnection,
  id: string,
  field: string,
  fetched: Fetched,
): Promise<Buffer | null> {
  return fetched === 1 ? connection.redis.hgetBuffer(`${connection.prefix}job:${id}`, field) : fetched;
}
