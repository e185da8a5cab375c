import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, Worker } from 'bullmq';
import type { TicketData } from './tickets.js';

const REFUSED_PAUSE_MS = 250;

/** BullMQ's worker, changed where it would spin, or let go of a lock. */
export class TicketWorker extends Worker<TicketData> {
  /** The newest token of each ticket in hand. */
  readonly #tokens = new Map<string, string>();
  #limit = 0;

  /** Holds at most this many tickets from now on, which may be none. Those in hand are left alone. */
  limitTo(tickets: number): void {
    this.#limit = tickets;
    this.concurrency = Math.max(1, tickets);
    // BullMQ's loop reads `concurrency` only when a job ends, or when it resumes.
    void this.pause(true);
    // A turn later, as a loop that is just ending still counts as running, and would not be started again.
    setImmediate(() => this.#limit > 0 && !this.closing && this.resume());
  }

  /** BullMQ renews locks by ticket, so the end of a run that lost its lock would stop renewals for the run after it. */
  override async processJob(
    ...args: Parameters<Worker<TicketData>['processJob']>
  ): ReturnType<Worker<TicketData>['processJob']> {
    const [{ id = '' }, token] = args;
    this.#tokens.set(id, token);
    try {
      return await super.processJob(...args);
    } finally {
      const newest = this.#tokens.get(id);
      if (newest === token) this.#tokens.delete(id);
      else if (newest) this.lockManager.trackJob(id, newest, 1);
    }
  }

  /** BullMQ asks again at once when Redis refuses, as one with a full disk does. */
  protected override async moveToActive(token: string, name?: string): Promise<Job<TicketData>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await sleep(REFUSED_PAUSE_MS);
      throw error;
    }
  }
}
