import { setImmediate as nextTurn } from 'node:timers/promises';
import pTimeout from 'p-timeout';
import type { Disposal, Subscription, Ticket } from '#queue/work.js';
import { Stop } from '../stop.js';
import { CallsFirst } from './calls-first.js';
import type { Context } from './context.js';
import { handleChunk } from './handle-chunk.js';
import { handleJob, type Place } from './handle-job.js';
import { Turn } from './turn.js';

const HAND_BACK_MS = 2000;
/** How far into a drain work may wait for R to start. The grace is for work that is running. */
const LAST_START_MS = 2000;

/**
 * Takes a store's tickets, in a lane for each thread. A lane takes one ticket at a time, so that a new worker gets its
 * share at once, and several only while its calls prove quick.
 */
export class Consumer {
  readonly #context: Context;
  readonly #subscription: Subscription;
  /** The work in hand, by what stops it. */
  readonly #active = new Map<Stop, Promise<unknown>>();
  readonly #callsFirst = new CallsFirst();
  readonly #takesAhead: boolean;
  #limit = 0;
  #lanes = 0;
  #busy = 0;
  /** The sum of each lane's last number of tickets. */
  #lastTurns = 0;
  #draining = false;
  #closed = false;

  constructor(context: Context) {
    this.#context = context;
    // A new process is never ready at once. And a worker that dies stalls all that it holds, begun or not.
    this.#takesAhead = context.pool.isolation.isolation !== 'process' && context.maxStalls > 0;
    this.#subscription = context.store.subscribe();
    this.limitTo(context.pool.threads);
  }

  get busy(): number {
    return this.#busy;
  }

  /** Keeps at most this many threads at work. The work in hand goes on. */
  limitTo(threads: number): void {
    if (this.#draining || threads === this.#limit) return;
    this.#limit = threads;
    if (this.#lanes > threads) this.#subscription.interrupt();
    while (this.#lanes < threads) void this.#runLane();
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
    this.limitTo(0);
    this.#draining = this.#closed = true;
    for (const stop of this.#active.keys()) stop.stop();
    // A ticket may be on its way here.
    await this.#subscription.flush();
    await pTimeout(this.#idle(), { milliseconds: HAND_BACK_MS, message: false });
    await this.#subscription.close();
  }

  async #idle(): Promise<void> {
    do {
      await Promise.allSettled(this.#active.values());
      await nextTurn();
    } while (this.#active.size > 0);
  }

  async #runLane(): Promise<void> {
    this.#lanes++;
    let last = 0;
    for (let size = 1; this.#lanes <= this.#limit; ) {
      const tickets = await this.#subscription.take(size);
      if (tickets.length === 0) continue;
      const turn = new Turn(this.#context.pool, tickets.length);
      this.#busy++;
      this.#lastTurns += tickets.length - last;
      last = tickets.length;
      for (const ticket of tickets) this.#hold(ticket, turn);
      await turn.over;
      this.#busy--;
      const [{ kind }] = tickets;
      size = kind === 'job' && this.#takesAhead ? turn.nextSize(this.#lastTurns / this.#lanes) : 1;
      if (kind === 'chunk') this.#callsFirst.open();
      if (this.#callsFirst.isOpen && this.#limit > 0) {
        if (!(await this.#subscription.putCallFirst().catch(() => false))) this.#callsFirst.close();
      }
    }
    this.#lastTurns -= last;
    this.#lanes--;
  }

  #hold(ticket: Ticket, turn: Turn): void {
    const stop = new Stop();
    if (this.#closed) stop.stop();
    let left = false;
    const leave = (): void => {
      if (!left) turn.leave();
      left = true;
    };
    const done = (): void => {
      this.#active.delete(stop);
      leave();
    };
    this.#active.set(stop, ticket.hold(this.#handle(ticket, { stop, turn, leave })).then(done));
  }

  async #handle(ticket: Ticket, place: Place): Promise<Disposal> {
    try {
      const context = this.#context;
      return await (ticket.kind === 'job'
        ? handleJob(context, ticket, place)
        : handleChunk(context, ticket, place.stop));
    } catch (error) {
      place.stop.stop();
      throw error;
    }
  }
}
