import { Queue } from 'bullmq';
import { FORMAT } from '#protocol/pack.js';
import type { Schedule, Stats } from '../../backend.js';
import type { RedisConnection } from '../connection.js';
import type { RedisClient } from '../open.js';
import { readJson } from '../read-json.js';
import * as scripts from '../scripts.generated.js';

/** A BullMQ job: a pointer to a Drover job, or to the chunk of a batch that starts at `from`. */
export type TicketData = { v: number } & ({ job: string; cached: boolean } | { batch: string; from: number });

export function bullPrefix(connection: RedisConnection): string {
  return `${connection.prefix}bull`;
}

/** The BullMQ queue, which owns scheduling, locks, stalls and retries. */
export class Tickets {
  readonly queue: Queue<TicketData>;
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
    // RedisConnection reports a connection's errors, through the operations that they fail.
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
    return (await this.#connection.untilReconnected(() => this.#connection.send(scripts.putCallFirst, {}))) === 1;
  }

  /** Removes a ticket, unless a worker has it. */
  async remove(ticket: string): Promise<void> {
    await this.queue.remove(ticket);
  }

  async counts(): Promise<Pick<Stats, 'queued' | 'delayed' | 'running'>> {
    const counts = await this.queue.getJobCounts('waiting', 'prioritized', 'delayed', 'active');
    return { queued: counts.waiting + counts.prioritized, delayed: counts.delayed, running: counts.active };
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

  close(): Promise<void> {
    return this.queue.close();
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
