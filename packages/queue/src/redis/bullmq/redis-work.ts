import { DelayedError, type Job, UnrecoverableError, WaitingError } from 'bullmq';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { type Call, sizeOf } from '#protocol/call.js';
import { readCall } from '#protocol/call-schema.js';
import { LIMITS } from '#protocol/limits.js';
import { FORMAT } from '#protocol/pack.js';
import type { Chunk, Disposal, RunCache, Subscription, Ticket, WorkStore } from '../../work.js';
import { RedisAttempt } from '../attempt.js';
import type { RedisBackend } from '../redis-backend.js';
import { TicketWorker } from './ticket-worker.js';
import { bullPrefix, type TicketData } from './tickets.js';

/** Finished tickets serve only lists and the dashboard. The result has its own key and its own life. */
const FINISHED_TICKETS = 1000;

const ticketSchema = z.union([
  z.object({ v: z.literal(FORMAT), job: z.string(), cached: z.boolean() }),
  z.object({ v: z.literal(FORMAT), batch: z.string(), from: z.int().min(0) }),
]);

export interface RedisWorkOptions {
  lockDuration: number;
  resultTtl: number;
  onError(error: Error): void;
}

/** A queue in Redis as its worker sees it, with BullMQ's worker giving out the tickets. */
export class RedisWork implements WorkStore {
  readonly cache: RunCache;
  readonly #backend: RedisBackend;
  readonly #options: RedisWorkOptions;
  /** What the items of recent batches have in common, so that shared arguments are read from Redis once. */
  readonly #templates = new LRUCache<string, Call>({
    maxSize: 2 * LIMITS.call,
    sizeCalculation: (call) => sizeOf(call) + 1024,
    ttl: 30_000,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  constructor(backend: RedisBackend, options: RedisWorkOptions) {
    this.cache = backend.cache;
    this.#backend = backend;
    this.#options = options;
  }

  subscribe(limit: number, handle: (ticket: Ticket) => Promise<Disposal>): Subscription {
    const { connection, tickets } = this.#backend;
    const { lockDuration, resultTtl, onError } = this.#options;
    const keep = { age: Math.ceil(resultTtl / 1000), count: FINISHED_TICKETS };
    const process = async (job: Job<TicketData>, token = ''): Promise<void> =>
      dispose(job, token, await handle(this.#toTicket(job, token)));
    const worker = new TicketWorker(connection.queue, process, {
      connection: connection.redis,
      prefix: bullPrefix(connection),
      concurrency: limit,
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 4),
      // The lifecycle counts stalls, as it must also tell the callers.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: 500,
      // Seconds. A worker that dies or drains can swallow the signal meant to wake another.
      drainDelay: 1,
      skipVersionCheck: true,
      removeOnComplete: keep,
      removeOnFail: keep,
    });
    worker.on('error', onError);
    worker.on('stalled', (id) => tickets.blankIfUnreadable(id).catch(onError));
    return {
      limitTo: (count) => worker.limitTo(count),
      putCallFirst: () => tickets.putCallFirst(),
      flush: () => connection.ping(),
      // Forced, as BullMQ's own wait never ends while Redis is away.
      close: () => worker.close(true),
    };
  }

  #toTicket(job: Job<TicketData>, token: string): Ticket {
    const { connection, jobs, batches } = this.#backend;
    const { lockDuration, resultTtl } = this.#options;
    const { data } = ticketSchema.safeParse(job.data);
    if (!data) {
      throw new UnrecoverableError(
        `INVALID_CALL: The job's ticket is malformed, or newer than format ${FORMAT}, which its worker reads.`,
      );
    }
    const stalls = job.stalledCounter;
    if ('batch' in data) {
      const { batch: id, from } = data;
      return {
        kind: 'chunk',
        id,
        from,
        stalls,
        watch: () => connection.wakeups.watch(`chunks:${id}`),
        claim: () => this.#claim(id, from),
        isCancelled: async () =>
          (await batches.read(id, { from: Infinity, follow: true }))?.progress.state !== 'running',
      };
    }
    const { job: id, cached } = data;
    return {
      kind: 'job',
      id,
      name: job.name,
      cached,
      stalls,
      retriesLeft: Math.max(0, (job.opts.attempts ?? 1) - 1 - job.attemptsMade),
      backsOff: Boolean(job.opts.backoff),
      watch: () => jobs.watch(id),
      start: (fingerprint) =>
        RedisAttempt.start(connection, { id, ticket: job.id ?? '', token, fingerprint, lockDuration, resultTtl }),
    };
  }

  async #claim(id: string, from: number): Promise<Chunk | undefined> {
    const { batches } = this.#backend;
    const claimed = await batches.claim(id, from);
    if (!claimed) return undefined;
    const { label, ...chunk } = claimed;
    return {
      ...chunk,
      key: label.key,
      name: label.name,
      readCall: async () => {
        const call = this.#templates.get(label.key) ?? readCall((await batches.template(id)) ?? Buffer.alloc(0));
        this.#templates.set(label.key, call);
        return call;
      },
      record: (report) => batches.record(id, label, report),
    };
  }
}

/** BullMQ is told what to do with a ticket by what its processor throws. */
async function dispose(job: Job<TicketData>, token: string, disposal: Disposal): Promise<void> {
  switch (disposal.next) {
    case 'end':
      if (disposal.failure) throw new UnrecoverableError(disposal.failure);
      return;
    case 'retry':
      throw new Error(disposal.failure);
    case 'wait':
      await job.moveToDelayed(Date.now() + disposal.milliseconds, token);
      throw new DelayedError();
    case 'handBack':
      await job.moveToWait(token);
      throw new WaitingError();
    case 'leave':
      throw new WaitingError();
  }
}
