import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Run } from '#protocol/outcome.js';
import {
  type BatchBackend,
  type BatchDefinition,
  type BatchProgress,
  type BatchReadOptions,
  type BatchSnapshot,
  idTaken,
} from '#queue/backend.js';
import { closedError, Wakeups, type Watch } from '#queue/wakeups.js';
import { type ChunkReport, runChunk } from '#worker/batch/chunk.js';
import type { Pool } from '#worker/pool/pool.js';
import type { MemoryCache } from './memory-cache.js';

const PAGE = 1000;

interface Entry {
  key: string;
  definition: BatchDefinition;
  progress: BatchProgress;
  items: Map<number, Uint8Array>;
  runs: Map<number, Run>;
  /** Ranges of items that a slow chunk handed back. They go before those from `cursor` on. */
  handedBack: [from: number, to: number][];
  cursor: number;
  size: number;
  running: number;
  stop: AbortController;
  expiry?: NodeJS.Timeout;
}

/** Batches in memory. Each has at most one chunk a thread in the pool's queue, so single calls get their turn. */
export class EmbeddedBatches implements BatchBackend {
  readonly #pool: Pool;
  readonly #cache: MemoryCache;
  readonly #resultTtl: number;
  readonly #batches = new Map<string, Entry>();
  readonly #wakeups = new Wakeups();
  #closed = false;

  constructor(pool: Pool, cache: MemoryCache, resultTtl: number) {
    this.#pool = pool;
    this.#cache = cache;
    this.#resultTtl = resultTtl;
  }

  async create(definition: BatchDefinition): Promise<number> {
    if (this.#closed) throw closedError();
    const known = this.#batches.get(definition.id);
    if (known && known.definition.digest !== definition.digest) throw idTaken(definition.id);
    if (known) return known.progress.total;
    const progress: BatchProgress = { state: 'running', total: 0, submitted: false, completed: 0, failed: 0 };
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const work = { items: new Map(), runs: new Map(), handedBack: [], cursor: 0, size: 1, running: 0 };
    this.#batches.set(definition.id, { key: randomUUID(), definition, progress, stop, ...work });
    return 0;
  }

  async append(id: string, offset: number, items: Uint8Array[], last: boolean): Promise<BatchProgress | undefined> {
    const batch = this.#batches.get(id);
    if (batch?.progress.state === 'running' && !batch.progress.submitted) {
      const { progress } = batch;
      for (const item of items.slice(progress.total - offset)) batch.items.set(progress.total++, item);
      progress.submitted = last;
      this.#advance(batch);
    }
    return batch && { ...batch.progress };
  }

  async read(id: string, { from }: BatchReadOptions): Promise<BatchSnapshot | undefined> {
    const batch = this.#batches.get(id);
    if (!batch) return undefined;
    const runs: Run[] = [];
    for (let run = batch.runs.get(from); run && runs.length < PAGE; run = batch.runs.get(from + runs.length))
      runs.push(run);
    if (runs.length > 0) batch.expiry?.refresh();
    return { progress: { ...batch.progress }, runs, abandoned: false };
  }

  watch(id: string): Watch {
    return this.#wakeups.watch(id);
  }

  async cancel(id: string): Promise<boolean> {
    const batch = this.#batches.get(id);
    if (batch?.progress.state !== 'running') return false;
    this.#end(batch, 'cancelled');
    return true;
  }

  async remove(id: string): Promise<void> {
    await this.cancel(id);
    clearTimeout(this.#batches.get(id)?.expiry);
    this.#batches.delete(id);
  }

  close(): void {
    this.#closed = true;
    for (const id of this.#batches.keys()) void this.cancel(id);
  }

  #advance(batch: Entry): void {
    const { progress, definition } = batch;
    if (progress.state !== 'running') return;
    if (progress.submitted && progress.completed + progress.failed === progress.total) this.#end(batch, 'completed');
    while (batch.running < this.#pool.threads && (batch.handedBack.length > 0 || batch.cursor < progress.total)) {
      const next = Math.min(batch.cursor + (definition.chunkSize ?? batch.size), progress.total);
      const [from, to] = batch.handedBack.shift() ?? [batch.cursor, next];
      batch.cursor = Math.max(batch.cursor, to);
      void this.#run(batch, from, to);
    }
    this.#wakeups.wake(definition.id);
  }

  async #run(batch: Entry, from: number, to: number): Promise<void> {
    const { call, attempts = 1, chunkSize, priority } = batch.definition;
    const items = Array.from({ length: to - from }, (_, at) => batch.items.get(from + at) as Uint8Array);
    const chunk = { key: batch.key, call, from, items, attempts, fixedSize: chunkSize !== undefined };
    batch.running++;
    const report = await runChunk(this.#pool, this.#cache, chunk, { signal: batch.stop.signal, priority });
    batch.running--;
    if (report) record(batch, report, to);
    this.#advance(batch);
  }

  #end(batch: Entry, state: BatchProgress['state']): void {
    const { id } = batch.definition;
    batch.progress.state = state;
    batch.stop.abort();
    batch.items.clear();
    batch.expiry = setTimeout(() => this.#batches.delete(id), this.#resultTtl).unref();
    this.#wakeups.wake(id);
  }
}

function record(batch: Entry, { from, runs, starts, nextSize }: ChunkReport, to: number): void {
  for (const [at, run] of runs.entries()) {
    batch.runs.set(from + at, run);
    batch.items.delete(from + at);
    batch.progress['failure' in run.outcome ? 'failed' : 'completed']++;
  }
  batch.handedBack.push(...starts.map((start, at): [number, number] => [start, starts[at + 1] ?? to]));
  batch.size = nextSize;
}
