import { LIMITS } from '#protocol/limits.js';
import type { Run } from '#protocol/outcome.js';
import { pack } from '#protocol/pack.js';
import { readRun } from '#protocol/stored.js';
import { isFull, type RedisConnection } from './connection.js';
import * as scripts from './scripts.generated.js';

/** Cached runs in Redis, each under the fingerprint of the code that made it. */
export class CacheStore {
  readonly #connection: RedisConnection;

  constructor(connection: RedisConnection) {
    this.#connection = connection;
  }

  /** Looks under the fingerprint that the queue's workers agree on. While they disagree, it misses. */
  async lookup(cacheKey: string): Promise<Run | undefined> {
    const connection = this.#connection;
    const entry: Buffer | null = await connection.withDeadline(() =>
      connection.send(scripts.lookUpEntry, { cacheKey }),
    );
    if (!entry || !isKey(connection, entry)) return toRun(entry);
    // The deadline allows for the largest entry.
    return connection.withDeadline(() => readCached(connection, entry), LIMITS.result);
  }

  getMany(fingerprint: string, cacheKeys: string[]): Promise<(Run | undefined)[]> {
    const connection = this.#connection;
    return connection.untilReconnected(async () => {
      const entries: (Buffer | null)[] = await connection.send(scripts.getEntries, { fingerprint, cacheKeys });
      return Promise.all(entries.map((entry) => readCached(connection, entry)));
    });
  }

  /** A full Redis keeps none of them. */
  async setMany(fingerprint: string, entries: [string, Run][], ttl: number): Promise<void> {
    const { redis, prefix } = this.#connection;
    const set = ([key, run]: [string, Run]): Promise<unknown> =>
      redis.set(`${prefix}cache:${fingerprint}:${key}`, pack(run), 'PX', ttl);
    await this.#connection
      .untilReconnected(() => Promise.all(entries.map(set)))
      .catch((error) => {
        if (!isFull(error)) throw error;
      });
  }

  async clear(packageName = '*'): Promise<number> {
    let total = 0;
    let cursor = '0';
    do {
      const [next, removed] = await this.#connection.withDeadline<[Buffer, number]>(() =>
        this.#connection.send(scripts.clearEntries, { cursor, packageName }),
      );
      cursor = next.toString();
      total += removed;
    } while (cursor !== '0');
    return total;
  }
}

/** The run that a script's `fetchEntry` gave, or gave the key of. */
export async function readCached(connection: RedisConnection, entry: Buffer | null): Promise<Run | undefined> {
  return toRun(entry && isKey(connection, entry) ? await connection.redis.getBuffer(entry.toString()) : entry);
}

function isKey({ prefix }: RedisConnection, entry: Buffer): boolean {
  return entry.toString('utf8', 0, prefix.length) === prefix;
}

/** An entry that cannot be read is a miss: running the call replaces it. */
function toRun(entry: Buffer | null): Run | undefined {
  if (!entry) return undefined;
  try {
    const run = readRun(entry);
    return 'value' in run.outcome ? run : undefined;
  } catch {
    return undefined;
  }
}
