import { availableParallelism } from 'node:os';
import type { Run } from '#protocol/outcome.js';
import type { Backend, Stats, WorkerInfo } from '#queue/backend.js';
import { DEFAULT_RESULT_TTL } from '#queue/redis/script.js';
import { closedError } from '#queue/wakeups.js';
import type { RuntimeOptions } from '#worker/options.js';
import { Pool } from '#worker/pool/pool.js';
import { EmbeddedBatches } from './embedded-batches.js';
import { EmbeddedJobs } from './embedded-jobs.js';
import { MemoryCache } from './memory-cache.js';

/** A pool in this process, behind the interface that Redis and its workers stand behind. */
export class EmbeddedBackend implements Backend {
  readonly durable = false;
  readonly jobs: EmbeddedJobs;
  readonly batches: EmbeddedBatches;
  readonly #pool: Pool;
  readonly #cache = new MemoryCache();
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
    this.jobs = new EmbeddedJobs(pool, this.#cache, resultTtl);
    this.batches = new EmbeddedBatches(pool, this.#cache, resultTtl);
  }

  async lookup(key: string): Promise<Run | undefined> {
    if (this.#closed) throw closedError();
    return this.#cache.get(this.#pool.installation.refresh(), key);
  }

  async clearCache(packageName?: string): Promise<number> {
    return this.#cache.clear(packageName);
  }

  async workers(): Promise<WorkerInfo[]> {
    return [this.#pool.describe('embedded', this.jobs.count('running'))];
  }

  async stats(): Promise<Stats> {
    const [queued, delayed, running] = (['queued', 'delayed', 'running'] as const).map((state) =>
      this.jobs.count(state),
    );
    return { queued, delayed, running, ...this.jobs.totals, workers: 1, cache: { ...this.#cache.counts } };
  }

  close(): Promise<void> {
    this.#closed = true;
    this.jobs.close();
    this.batches.close();
    this.#cache.clear();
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
