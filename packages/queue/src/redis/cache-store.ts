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
    return readCached(
      await this.#connection.withDeadline(() => this.#connection.send(scripts.lookUpEntry, { cacheKey })),
    );
  }

  async getMany(fingerprint: string, cacheKeys: string[]): Promise<(Run | undefined)[]> {
    const entries = await this.#connection.untilReconnected<(Buffer | null)[]>(() =>
      this.#connection.send(scripts.getEntries, { fingerprint, cacheKeys }),
    );
    return entries.map(readCached);
  }

  /** A full Redis keeps none of them. */
  async setMany(fingerprint: string, entries: [string, Run][], ttl: number): Promise<void> {
    const keysAndRuns = entries.flatMap(([key, run]) => [key, pack(run)]);
    await this.#connection
      .untilReconnected(() => this.#connection.send(scripts.setEntries, { fingerprint, ttl, keysAndRuns }))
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

/** An entry that cannot be read is a miss: running the call replaces it. */
export function readCached(entry: Buffer | null): Run | undefined {
  if (!entry) return undefined;
  try {
    const run = readRun(entry);
    return 'value' in run.outcome ? run : undefined;
  } catch {
    return undefined;
  }
}
