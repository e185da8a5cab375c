import { Queue } from 'bullmq';
import { FORMAT } from '#protocol/pack.js';
import type { Schedule } from '../../backend.js';
import type { RedisConnection } from '../connection.js';
import type { RedisClient } from '../open.js';
import { readJson } from '../read-json.js';
import { script } from '../script.js';

/** A BullMQ job: a pointer to a Drover job, or to the chunk of a batch that starts at `from`. */
export type Ticket = { v: number } & ({ job: string; cached: boolean } | { batch: string; from: number });

// BullMQ takes tickets from the right of `wait`, and from `prioritized` only when `wait` is empty.
// Only so many tickets are looked at: chunks are few, as a batch queues one at a time.
const CALL_FIRST = script(
  'callFirst',
  `local bull, most = ARGV[1], 200
local wait, prioritized = bull .. 'wait', bull .. 'prioritized'
local function isChunk(ticket) return string.find(call('HGET', bull .. ticket, 'data') or '', ',"batch":', 1, true) end
local waiting = call('LRANGE', wait, -most, -1)
for i = #waiting, 1, -1 do
  if not isChunk(waiting[i]) then
    call('LREM', wait, -1, waiting[i])
    call('RPUSH', wait, waiting[i])
    return 1
  end
end
local chunkPriority = #waiting > 0 and 0
for _, ticket in ipairs(call('ZRANGE', prioritized, 0, most)) do
  local priority = tonumber(call('HGET', bull .. ticket, 'priority'))
  if isChunk(ticket) then
    chunkPriority = chunkPriority or priority
  elseif chunkPriority == 0 or chunkPriority == priority then
    call('ZREM', prioritized, ticket)
    call('RPUSH', wait, ticket)
    return 1
  else
    return chunkPriority and 0 or 1
  end
end
return 0`,
);

export function bullPrefix(connection: RedisConnection): string {
  return `${connection.prefix}bull`;
}

/** The BullMQ queue, which owns scheduling, locks, stalls and retries. */
export class Tickets {
  readonly queue: Queue<Ticket>;
  readonly #connection: RedisConnection;
  readonly #redis: RedisClient;

  constructor(connection: RedisConnection) {
    this.#connection = connection;
    this.#redis = connection.redis;
    runScriptsWhenFull(connection.redis);
    this.queue = new Queue(connection.queue, {
      connection: connection.redis,
      prefix: bullPrefix(connection),
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
    });
    // The connection reports connection errors, where an operation fails by them.
    this.queue.on('error', () => {});
  }

  async addJob(ticket: string, name: string, job: string, cached: boolean, schedule: Schedule): Promise<void> {
    await this.queue.add(name, { v: FORMAT, job, cached }, { ...schedule, jobId: ticket, stackTraceLimit: 0 });
  }

  /** Adding a chunk that is already queued or running changes nothing. */
  async addChunks(batch: string, { name, key, priority }: ChunkLabel, starts: number[]): Promise<void> {
    const options = { priority, removeOnComplete: true, removeOnFail: true };
    await Promise.all(
      starts.map((from) =>
        this.queue.add(`${name} (batch)`, { v: FORMAT, batch, from }, { ...options, jobId: `${key}-${from}` }),
      ),
    );
  }

  /**
   * Moves the first waiting call ahead of the chunks before it, unless their batch was given a sooner priority.
   * Resolves to whether a call is next.
   */
  async putCallFirst(): Promise<boolean> {
    return (
      (await this.#connection.untilReconnected(() => this.#connection.send(CALL_FIRST, [this.queue.toKey('')]))) === 1
    );
  }

  /** The ids of up to `limit` jobs in each state. */
  async recentJobs(limit: number): Promise<string[]> {
    const states = ['active', 'waiting', 'prioritized', 'delayed', 'failed', 'completed'] as const;
    const ids = await this.queue.getRanges([...states], 0, limit - 1);
    const tickets = await Promise.all(ids.map((id) => this.#redis.hgetBuffer(this.queue.toKey(id), 'data')));
    return tickets
      .map((stored) => stored && readJson<{ job?: unknown }>(stored)?.job)
      .filter((job) => typeof job === 'string');
  }

  /** BullMQ drops a ticket that it cannot parse, and takes it again after each stall. A blank one is refused. */
  async blankIfUnreadable(id: string): Promise<void> {
    try {
      await this.queue.getJob(id);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
      await this.#redis.hset(this.queue.toKey(id), { data: '{}', opts: '{}', progress: 0 });
    }
  }
}

/**
 * A full Redis refuses BullMQ's scripts, so no worker could take the calls that fill it.
 * Tickets are small, and our own scripts refuse new work.
 */
function runScriptsWhenFull(redis: RedisClient): void {
  const define = redis.defineCommand.bind(redis);
  redis.defineCommand = (name, { lua, ...rest }) =>
    define(name, { ...rest, lua: lua.startsWith('#!') ? lua : `#!lua flags=allow-oom\n${lua}` });
}

export interface ChunkLabel {
  name: string;
  /** Unique to the batch, and safe in a BullMQ id. */
  key: string;
  priority: number;
}
