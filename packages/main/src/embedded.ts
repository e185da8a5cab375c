import { availableParallelism } from 'node:os';
import type { Run } from '#protocol/outcome.js';
import type { Backend, Stats, WorkerInfo } from '#queue/backend.js';
import { MemoryStore } from '#queue/memory/memory-store.js';
import { DEFAULT_RESULT_TTL } from '#queue/redis/constants.js';
import { closedError } from '#queue/wakeups.js';
import { Consumer } from '#worker/lifecycle/consumer.js';
import { Activity } from '#worker/lifecycle/context.js';
import type { RuntimeOptions } from '#worker/options.js';
import { Pool } from '#worker/pool/pool.js';

/** A store in memory and its one worker, behind the interface that Redis and its workers stand behind. */
export class EmbeddedBackend implements Backend {
  readonly durable = false;
  readonly jobs: Backend['jobs'];
  readonly batches: Backend['batches'];
  readonly #pool: Pool;
  readonly #store: MemoryStore;
  #closed = false;

  static async start(options: RuntimeOptions): Promise<EmbeddedBackend> {
    const { threads, resultTtl = DEFAULT_RESULT_TTL } = options;
    const pool = await Pool.start(options, threads ?? Math.min(4, availableParallelism()), threads ?? 1);
    pool.on('trouble', (message) => process.emitWarning(message, 'DroverWarning'));
    warnOfSickThreads(pool);
    return new EmbeddedBackend(pool, resultTtl);
  }

  private constructor(pool: Pool, resultTtl: number) {
    this.#pool = pool;
    this.#store = new MemoryStore(resultTtl);
    this.jobs = this.#store.jobs;
    this.batches = this.#store.batches;
    const consumer = new Consumer({ store: this.#store, pool, activity: new Activity(), maxStalls: Infinity });
    // There is no other worker, so even with no R a call is taken, and fails with the cause.
    pool.health.on('change', () => consumer.limitTo(Math.max(1, pool.capacity)));
  }

  async lookup(key: string): Promise<Run | undefined> {
    if (this.#closed) throw closedError();
    return this.#store.cache.get(this.#pool.installation.refresh(), key);
  }

  async clearCache(packageName?: string): Promise<number> {
    return this.#store.cache.clear(packageName);
  }

  async workers(): Promise<WorkerInfo[]> {
    return [this.#pool.describe('embedded', this.#store.jobs.count('running'))];
  }

  async stats(): Promise<Stats> {
    return { ...this.#store.stats(), workers: 1 };
  }

  close(): Promise<void> {
    this.#closed = true;
    this.#store.close();
    return this.#pool.close();
  }
}

/** While some thread has an R no call fails, so nothing else would tell of those that have none. */
function warnOfSickThreads(pool: Pool): void {
  let warned = false;
  pool.health.on('change', () => {
    const { sickness } = pool.health;
    if (!sickness) warned = false;
    if (!sickness || warned || pool.threads === 1 || pool.installation.edited) return;
    warned = true;
    process.emitWarning(`A thread takes no calls for now. ${sickness.reason}`, 'DroverWarning');
  });
}
