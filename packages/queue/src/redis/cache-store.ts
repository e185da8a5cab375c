import type { Run } from '#protocol/outcome.js';
import { pack } from '#protocol/pack.js';
import { readRun } from '#protocol/stored.js';
import { isFull, type RedisConnection } from './connection.js';
import { script } from './script.js';

const LOOKUP = script(
  'lookup',
  `local fingerprint = call('HGET', P .. 'meta', 'fingerprint')
local entry = fingerprint and call('GET', P .. 'cache:' .. fingerprint .. ':' .. ARGV[1])
if entry then call('HINCRBY', P .. 'meta', 'hits', 1) end
return entry`,
);

const GET_MANY = script(
  'getMany',
  `local entries, hits = {}, 0
for i = 2, #ARGV do
  entries[i - 1] = call('GET', P .. 'cache:' .. ARGV[1] .. ':' .. ARGV[i])
  if entries[i - 1] then hits = hits + 1 end
end
count('hits', hits)
count('misses', #ARGV - 1 - hits)
return entries`,
);

const SET_MANY = script(
  'setMany',
  `for i = 3, #ARGV, 2 do call('SET', P .. 'cache:' .. ARGV[1] .. ':' .. ARGV[i], ARGV[i + 1], 'PX', ARGV[2]) end`,
  { grows: true },
);

// SCAN runs in a script so that, on a Cluster, it runs on the queue's node.
const CLEAR = script(
  'clear',
  `local page = call('SCAN', ARGV[1], 'MATCH', P .. 'cache:*:' .. ARGV[2] .. ':*', 'COUNT', 2000)
local removed = 0
for _, key in ipairs(page[2]) do removed = removed + call('UNLINK', key) end
return {page[1], removed}`,
);

/** Cached runs in Redis, each under the fingerprint of the code that made it. */
export class CacheStore {
  readonly #connection: RedisConnection;

  constructor(connection: RedisConnection) {
    this.#connection = connection;
  }

  /** Looks under the fingerprint that the queue's workers agree on. While they disagree, it misses. */
  async lookup(key: string): Promise<Run | undefined> {
    return readCached(await this.#connection.withDeadline(() => this.#connection.send<Buffer | null>(LOOKUP, [key])));
  }

  async getMany(fingerprint: string, keys: string[]): Promise<(Run | undefined)[]> {
    const entries = await this.#connection.untilReconnected(() =>
      this.#connection.send<(Buffer | null)[]>(GET_MANY, [fingerprint, ...keys]),
    );
    return entries.map(readCached);
  }

  /** A full Redis keeps none of them. */
  async setMany(fingerprint: string, entries: [string, Run][], ttl: number): Promise<void> {
    const args = [fingerprint, ttl, ...entries.flatMap(([key, run]) => [key, pack(run)])];
    await this.#connection
      .untilReconnected(() => this.#connection.send(SET_MANY, args))
      .catch((error) => {
        if (!isFull(error)) throw error;
      });
  }

  async clear(packageName = '*'): Promise<number> {
    let total = 0;
    let cursor = '0';
    do {
      const [next, removed] = await this.#connection.withDeadline(() =>
        this.#connection.send<[Buffer, number]>(CLEAR, [cursor, packageName]),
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
