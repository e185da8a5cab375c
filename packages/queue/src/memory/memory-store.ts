import type { Stats } from '../backend.js';
import type { Subscription, WorkStore } from '../work.js';
import { MemoryBatches } from './batches.js';
import { MemoryCache } from './cache.js';
import { MemoryJobs } from './jobs.js';
import { Scheduler } from './scheduler.js';

/** A queue in this process's memory, for one client and one worker. */
export class MemoryStore implements WorkStore {
  readonly cache = new MemoryCache();
  readonly jobs: MemoryJobs;
  readonly batches: MemoryBatches;
  readonly #scheduler = new Scheduler();

  constructor(resultTtl: number) {
    this.jobs = new MemoryJobs(this.#scheduler, this.cache, resultTtl);
    this.batches = new MemoryBatches(this.#scheduler, resultTtl);
  }

  subscribe(): Subscription {
    return this.#scheduler;
  }

  stats(): Omit<Stats, 'workers'> {
    const { jobs, cache } = this;
    const [queued, delayed, running] = (['queued', 'delayed', 'running'] as const).map((state) => jobs.count(state));
    return { queued, delayed, running, ...jobs.totals, cache: { ...cache.counts } };
  }

  /** Cancels all that is unfinished. */
  close(): void {
    void this.#scheduler.close();
    this.jobs.close();
    this.batches.close();
    this.cache.clear();
  }
}
