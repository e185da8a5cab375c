// Lua copies and hashes every string that a script touches, and Redis serves no one meanwhile.
// So a large value is written and read by plain commands, and a script only moves it into place.
import { randomUUID } from 'node:crypto';
import { type Envelope, eachPiece, isEnvelope, open } from '#protocol/envelope.js';
import { unpack } from '#protocol/pack.js';
import type { RedisConnection } from './connection.js';
import { LARGE_BYTES, STAGED_MS } from './constants.js';
import { setPiece } from './internals.js';
import * as scripts from './scripts.generated.js';
import { isPointer, readPointed, type Settle } from './storage.js';

const EMPTY = Buffer.alloc(0);

/** What a script's `fetch` returned: the data, or 1 if it is large. */
export type Fetched = Buffer | 1 | null;

/** Sends a script that will put the data in a hash's `field`, or with none in a key, and gives it the argument for that. */
export function withStaged<Reply>(
  connection: RedisConnection,
  field: 'call' | 'outcome' | undefined,
  data: Buffer | Envelope,
  send: (argument: Buffer | string) => Promise<Reply>,
): Promise<Reply> {
  return Buffer.isBuffer(data) && data.length <= LARGE_BYTES ? send(data) : stageAndSend(connection, field, data, send);
}

async function stageAndSend<Reply>(
  ...[connection, field, data, send]: Parameters<typeof withStaged<Reply>>
): Promise<Reply> {
  const { redis } = connection;
  const key = `${connection.prefix}staged:${randomUUID()}`;
  const [head, pieces] = Buffer.isBuffer(data) ? [data] : [data.header, data.pieces];
  try {
    const staging = Promise.all(
      field
        ? [connection.send(scripts.stage, { key, field, pieces }), redis.hset(key, field, head)]
        : [redis.set(key, head, 'PX', STAGED_MS)],
    );
    if (!Buffer.isBuffer(data)) {
      await Promise.all([
        staging,
        eachPiece(data.pieces, (at) => setPiece(redis, key, `${field}:${at}`, data.piece(at))),
      ]);
    }
    return (await Promise.all([staging, send(key)]))[1];
  } finally {
    redis.del(key).catch(() => {});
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

/** The value that a field of a hash held. `undefined` if the field has been removed meanwhile. */
export async function unpackField(
  connection: RedisConnection,
  { key, field, stored }: { key: string; field: string; stored: Buffer },
  settle: Settle,
): Promise<{ value: unknown } | undefined> {
  if (!isEnvelope(stored) && !isPointer(stored)) return { value: unpack(stored) };
  const { redis, prefix } = connection;
  try {
    return await (isPointer(stored)
      ? readPointed(connection, stored, settle)
      : open(stored, (at) => settle(() => redis.hgetBuffer(prefix + key, `${field}:${at}`))));
  } catch (error) {
    if (await settle(() => redis.hexists(prefix + key, field))) throw error;
    return undefined;
  }
}

/** Reads a field of a hash by plain commands. */
export async function readField(
  connection: RedisConnection,
  key: string,
  field: string,
  settle: Settle,
): Promise<unknown> {
  const stored = await settle(() => dataOf(connection, key, field, 1));
  return stored ? (await unpackField(connection, { key, field, stored }, settle))?.value : undefined;
}
