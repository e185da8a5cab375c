import type { Backoff } from '../backend.js';
import type { Disposal, Subscription, Ticket } from '../work.js';
import { isSooner, Line, type Place } from './line.js';

/** Work that the scheduler gives out. */
export interface Work {
  isChunk: boolean;
  priority: number;
  backoff?: Backoff;
  /** `undefined` once the work is no longer wanted. */
  ticket(retries: number): Ticket | undefined;
}

type Queued = Place & { work: Work; retries: number };

/** Does in memory what BullMQ does in Redis: gives out tickets in order, and again as their disposal says. */
export class Scheduler implements Subscription {
  readonly #calls = new Line<Queued>();
  readonly #chunks = new Line<Queued>();
  readonly #paused = new Map<Work, { timer: NodeJS.Timeout; queued: Queued; isBackoff: boolean }>();
  #handle: ((ticket: Ticket) => Promise<Disposal>) | undefined;
  #limit = 0;
  #inHand = 0;
  #order = 0;

  subscribe(limit: number, handle: (ticket: Ticket) => Promise<Disposal>): Subscription {
    this.#handle = handle;
    this.limitTo(limit);
    return this;
  }

  add(work: Work): void {
    this.#enqueue({ work, retries: 0, priority: work.priority, order: 0 });
  }

  /** Ends a `wait` early. With `evenBackoff`, for work that is no longer wanted, it ends a backoff too. */
  resume(work: Work, evenBackoff = false): void {
    const paused = this.#paused.get(work);
    if (!paused || (paused.isBackoff && !evenBackoff)) return;
    clearTimeout(paused.timer);
    this.#paused.delete(work);
    this.#enqueue(paused.queued);
  }

  limitTo(tickets: number): void {
    this.#limit = tickets;
    this.#giveOut();
  }

  async putCallFirst(): Promise<boolean> {
    const [call, chunk] = [this.#calls.first, this.#chunks.first];
    if (!call || !chunk || isSooner(call, chunk)) return call !== undefined;
    if (chunk.priority !== 0 && chunk.priority !== call.priority) return false;
    this.#calls.shift();
    this.#putFirst(call);
    return true;
  }

  async flush(): Promise<void> {}

  async close(): Promise<void> {
    this.#handle = undefined;
    for (const { timer } of this.#paused.values()) clearTimeout(timer);
    this.#paused.clear();
  }

  #lineOf({ work }: Queued): Line<Queued> {
    return work.isChunk ? this.#chunks : this.#calls;
  }

  #enqueue(queued: Queued): void {
    this.#lineOf(queued).push({ ...queued, priority: queued.work.priority, order: ++this.#order });
    this.#giveOut();
  }

  #putFirst(queued: Queued): void {
    this.#lineOf(queued).push({ ...queued, priority: 0, order: -++this.#order });
  }

  #giveOut(): void {
    while (this.#handle && this.#inHand < this.#limit) {
      const [call, chunk] = [this.#calls.first, this.#chunks.first];
      const queued = (chunk && (!call || isSooner(chunk, call)) ? this.#chunks : this.#calls).shift();
      if (!queued) return;
      const ticket = queued.work.ticket(queued.retries);
      if (!ticket) continue;
      this.#inHand++;
      void this.#handle(ticket).then((disposal) => {
        this.#inHand--;
        this.#dispose(queued, disposal);
        this.#giveOut();
      });
    }
  }

  #dispose(queued: Queued, disposal: Disposal): void {
    if (disposal.next === 'handBack') this.#putFirst(queued);
    if (disposal.next === 'wait') this.#pause(queued, disposal.milliseconds, false);
    if (disposal.next !== 'retry') return;
    const again = { ...queued, retries: queued.retries + 1 };
    const { backoff } = queued.work;
    if (backoff) this.#pause(again, delayOf(backoff, again.retries), true);
    else this.#enqueue(again);
  }

  #pause(queued: Queued, milliseconds: number, isBackoff: boolean): void {
    const { work } = queued;
    if (!this.#handle || !work.ticket(queued.retries)) return;
    this.#paused.set(work, { queued, isBackoff, timer: setTimeout(() => this.resume(work, true), milliseconds) });
  }
}

function delayOf(backoff: Backoff, attemptsMade: number): number {
  if (typeof backoff === 'number') return backoff;
  const longest = backoff.delay * (backoff.type === 'exponential' ? 2 ** (attemptsMade - 1) : 1);
  return Math.min(longest * (1 - (backoff.jitter ?? 0) * Math.random()), 2 ** 31 - 1);
}
