import { setImmediate as nextTurn } from 'node:timers/promises';
import pTimeout from 'p-timeout';
import { z } from 'zod';
import { FORMAT } from '#protocol/pack.js';
import { type Job, UnrecoverableError } from '#queue/redis/bullmq/classes.js';
import { TicketWorker } from '#queue/redis/bullmq/ticket-worker.js';
import { bullPrefix, type Ticket } from '#queue/redis/bullmq/tickets.js';
import { CallsTurn } from '../batch/calls-turn.js';
import { type Context, type Delivery, giveBack } from './context.js';
import { handleChunk } from './handle-chunk.js';
import { handleJob } from './handle-job.js';

/** Finished tickets serve only lists and the dashboard. The result has its own key and its own life. */
const FINISHED_TICKETS = 1000;
const HAND_BACK_MS = 2000;
/** How far into a drain work may wait for R to start. The grace is for work that is running. */
const LAST_START_MS = 2000;

const ticketSchema = z.union([
  z.object({ v: z.literal(FORMAT), job: z.string(), cached: z.boolean() }),
  z.object({ v: z.literal(FORMAT), batch: z.string(), from: z.int().min(0) }),
]);

/** Takes tickets from BullMQ, one a thread and none ahead, so that a new worker gets its share at once. */
export class Consumer {
  readonly #context: Context;
  readonly #bull: TicketWorker;
  readonly #active = new Map<Delivery, Promise<unknown>>();
  readonly #callsTurn = new CallsTurn();
  #limit: number;
  #draining = false;

  constructor(context: Context, onError: (error: Error) => void) {
    const { backend, pool, lockDuration, resultTtl } = context;
    const keep = { age: Math.ceil(resultTtl / 1000), count: FINISHED_TICKETS };
    this.#context = context;
    this.#limit = pool.threads;
    this.#bull = new TicketWorker(backend.connection.queue, (ticket, token = '') => this.#take(ticket, token), {
      connection: backend.connection.redis,
      prefix: bullPrefix(backend.connection),
      concurrency: pool.threads,
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 4),
      // The handlers count stalls, as they must also tell the callers.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: 500,
      // Seconds. A worker that dies or drains can swallow the signal meant to wake another.
      drainDelay: 1,
      skipVersionCheck: true,
      removeOnComplete: keep,
      removeOnFail: keep,
    });
    this.#bull.on('error', onError);
    this.#bull.on('stalled', (id) => backend.tickets.blankIfUnreadable(id).catch(onError));
  }

  get busy(): number {
    return Math.min(this.#active.size, this.#context.pool.threads);
  }

  /** Takes no ticket while it holds this many. */
  limitTo(tickets: number): void {
    if (this.#draining || tickets === this.#limit) return;
    this.#limit = tickets;
    this.#bull.limitTo(tickets);
  }

  /** Stops taking work, and resolves when the work in hand is over. */
  async drain(): Promise<void> {
    this.limitTo(0);
    this.#draining = true;
    this.#context.pool.handsBack = true;
    const waitingForR = setTimeout(() => this.#context.pool.stopStarting(), LAST_START_MS).unref();
    await this.#idle();
    clearTimeout(waitingForR);
  }

  /** Stops the work in hand, and gives it back to the queue if Redis is there to take it. */
  async close(): Promise<void> {
    const settle = async (): Promise<void> => {
      await this.#context.backend.connection.ping();
      await pTimeout(this.#idle(), { milliseconds: HAND_BACK_MS, message: false });
    };
    for (const { stop } of this.#active.keys()) stop.abort();
    await settle();
    // Forced, as BullMQ's own wait never ends while Redis is away.
    await this.#bull.close(true);
    // A ticket may have been on its way here.
    await settle();
  }

  async #idle(): Promise<void> {
    do {
      await Promise.allSettled(this.#active.values());
      await nextTurn();
    } while (this.#active.size > 0);
  }

  async #take(ticket: Job<Ticket>, token: string): Promise<void> {
    const delivery = { ticket, token, stop: new AbortController() };
    const handling = this.#handle(delivery);
    this.#active.set(delivery, handling);
    try {
      await handling;
    } catch (error) {
      delivery.stop.abort();
      throw error;
    } finally {
      this.#active.delete(delivery);
    }
  }

  async #handle(delivery: Delivery): Promise<void> {
    // It was on its way here when the limit fell.
    if (this.#active.size >= this.#limit) return giveBack(delivery);
    const { data } = ticketSchema.safeParse(delivery.ticket.data);
    if (!data)
      throw new UnrecoverableError(
        `INVALID_CALL: The job's ticket is malformed, or newer than format ${FORMAT}, which its worker reads.`,
      );
    try {
      if ('job' in data) return await handleJob(this.#context, delivery, data.job, data.cached);
      await handleChunk(this.#context, delivery, data.batch, data.from);
      this.#callsTurn.open();
    } finally {
      await this.#letCallThrough();
    }
  }

  /** Runs just before BullMQ fetches this thread's next ticket. */
  async #letCallThrough(): Promise<void> {
    if (!this.#callsTurn.isOpen || this.#limit === 0) return;
    if (!(await this.#context.backend.tickets.putCallFirst().catch(() => false))) this.#callsTurn.close();
  }
}
