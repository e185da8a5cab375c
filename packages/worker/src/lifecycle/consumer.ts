import { setImmediate as nextTurn } from 'node:timers/promises';
import pTimeout from 'p-timeout';
import type { Disposal, Subscription, Ticket } from '#queue/work.js';
import { CallsTurn } from './calls-turn.js';
import type { Context } from './context.js';
import { handleChunk } from './handle-chunk.js';
import { handleJob } from './handle-job.js';

const HAND_BACK_MS = 2000;
/** How far into a drain work may wait for R to start. The grace is for work that is running. */
const LAST_START_MS = 2000;

/** Takes a store's tickets, one a thread and none ahead, so that a new worker gets its share at once. */
export class Consumer {
  readonly #context: Context;
  readonly #subscription: Subscription;
  /** The work in hand, by what stops it. */
  readonly #active = new Map<AbortController, Promise<unknown>>();
  readonly #callsTurn = new CallsTurn();
  #limit: number;
  #draining = false;

  constructor(context: Context) {
    this.#context = context;
    this.#limit = context.pool.threads;
    this.#subscription = context.store.subscribe(this.#limit, (ticket) => this.#take(ticket));
  }

  get busy(): number {
    return Math.min(this.#active.size, this.#context.pool.threads);
  }

  /** Takes no ticket while it holds this many. */
  limitTo(tickets: number): void {
    if (this.#draining || tickets === this.#limit) return;
    this.#limit = tickets;
    this.#subscription.limitTo(tickets);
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

  /** Stops the work in hand, and gives it back to the store if that is there to take it. */
  async close(): Promise<void> {
    const settle = async (): Promise<void> => {
      await this.#subscription.flush();
      await pTimeout(this.#idle(), { milliseconds: HAND_BACK_MS, message: false });
      await this.#subscription.flush();
    };
    for (const stop of this.#active.keys()) stop.abort();
    await settle();
    await this.#subscription.close();
    // A ticket may have been on its way here.
    await settle();
  }

  async #idle(): Promise<void> {
    do {
      await Promise.allSettled(this.#active.values());
      await nextTurn();
    } while (this.#active.size > 0);
  }

  async #take(ticket: Ticket): Promise<Disposal> {
    // It was on its way here when the limit fell.
    if (this.#active.size >= this.#limit) return { next: 'handBack' };
    const stop = new AbortController();
    const handling = this.#handle(ticket, stop);
    this.#active.set(stop, handling);
    try {
      return await handling;
    } catch (error) {
      stop.abort();
      throw error;
    } finally {
      this.#active.delete(stop);
    }
  }

  async #handle(ticket: Ticket, stop: AbortController): Promise<Disposal> {
    const context = this.#context;
    const disposal = await (ticket.kind === 'job'
      ? handleJob(context, ticket, stop)
      : handleChunk(context, ticket, stop));
    if (ticket.kind === 'chunk' && disposal.next === 'end') this.#callsTurn.open();
    // Just before the store gives out this thread's next ticket.
    if (this.#callsTurn.isOpen && this.#limit > 0) {
      if (!(await this.#subscription.putCallFirst().catch(() => false))) this.#callsTurn.close();
    }
    return disposal;
  }
}
