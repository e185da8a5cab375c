import { randomUUID } from 'node:crypto';
import { labelOf } from '#protocol/call.js';
import type { Run } from '#protocol/outcome.js';
import {
  type BatchBackend,
  type BatchDefinition,
  type BatchProgress,
  type BatchReadOptions,
  type BatchSnapshot,
  idTaken,
} from '../backend.js';
import { closedError, Wakeups, type Watch } from '../wakeups.js';
import type { Chunk, ChunkReport, ChunkTicket } from '../work.js';
import type { Scheduler } from './scheduler.js';

const PAGE = 1000;

interface Entry {
  key: string;
  definition: BatchDefinition;
  progress: BatchProgress;
  items: Map<number, Uint8Array>;
  runs: Map<number, Run>;
  /** The end of each unfinished chunk, by its start. The chunk at `cursor` gets its end when it is claimed. */
  open: Map<number, number | undefined>;
  cursor: number;
  /** How many items the next chunk takes, unless the batch fixes that. */
  size: number;
  expiry?: NodeJS.Timeout;
}

/** Batches in memory. Claiming a chunk queues the next, so a batch has one waiting, and single calls get their turn. */
export class MemoryBatches implements BatchBackend {
  readonly #scheduler: Scheduler;
  readonly #resultTtl: number;
  readonly #batches = new Map<string, Entry>();
  readonly #readers = new Wakeups();
  readonly #workers = new Wakeups();
  #closed = false;

  constructor(scheduler: Scheduler, resultTtl: number) {
    this.#scheduler = scheduler;
    this.#resultTtl = resultTtl;
  }

  async create(definition: BatchDefinition): Promise<number> {
    if (this.#closed) throw closedError();
    const known = this.#batches.get(definition.id);
    if (known && known.definition.digest !== definition.digest) throw idTaken(definition.id);
    if (known) return known.progress.total;
    const progress: BatchProgress = { state: 'running', total: 0, submitted: false, completed: 0, failed: 0 };
    const work = { items: new Map(), runs: new Map(), open: new Map(), cursor: 0, size: 1 };
    this.#batches.set(definition.id, { key: randomUUID(), definition, progress, ...work });
    return 0;
  }

  async append(id: string, offset: number, items: Uint8Array[], last: boolean): Promise<BatchProgress | undefined> {
    const batch = this.#batches.get(id);
    if (batch?.progress.state === 'running' && !batch.progress.submitted) {
      const { progress } = batch;
      for (const item of items.slice(progress.total - offset)) batch.items.set(progress.total++, item);
      progress.submitted = last;
      this.#openCursor(batch);
      this.#changed(batch);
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
    return this.#readers.watch(id);
  }

  async cancel(id: string): Promise<boolean> {
    const batch = this.#batches.get(id);
    if (batch?.progress.state !== 'running') return false;
    this.#end(batch, 'cancelled');
    this.#workers.wake(batch.key);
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

  #openCursor(batch: Entry): void {
    if (batch.cursor < batch.progress.total && !batch.open.has(batch.cursor)) this.#open(batch, batch.cursor);
  }

  #open(batch: Entry, from: number, to?: number): void {
    const { id, priority = 0 } = batch.definition;
    const ticket: Omit<ChunkTicket, 'hold'> = {
      kind: 'chunk',
      id,
      from,
      stalls: 0,
      watch: () => this.#workers.watch(batch.key),
      claim: async () => this.#claim(batch, from),
      isCancelled: async () => batch.progress.state !== 'running',
    };
    batch.open.set(from, to);
    // Not at once: the scheduler may give the ticket out, and its claim would run inside the change that opened it.
    queueMicrotask(() =>
      this.#scheduler.add({ isChunk: true, priority, ticket: () => (batch.open.has(from) ? ticket : undefined) }),
    );
  }

  #claim(batch: Entry, from: number): Chunk | undefined {
    if (!batch.open.has(from)) return undefined;
    const { call, chunkSize, attempts = 1 } = batch.definition;
    const to = batch.open.get(from) ?? Math.min(from + (chunkSize ?? batch.size), batch.progress.total);
    batch.open.set(from, to);
    batch.cursor = Math.max(batch.cursor, to);
    this.#openCursor(batch);
    return {
      key: batch.key,
      name: labelOf(call.target),
      items: Array.from({ length: to - from }, (_, at) => batch.items.get(from + at) as Uint8Array),
      itemsAfter: batch.progress.submitted ? batch.progress.total - to : Infinity,
      fixedSize: chunkSize !== undefined,
      attempts,
      readCall: async () => call,
      record: async (report) => this.#record(batch, report, to),
    };
  }

  #record(batch: Entry, { from, runs, starts, nextSize }: ChunkReport, to: number): void {
    if (!batch.open.delete(from)) return;
    for (const [at, run] of runs.entries()) {
      batch.runs.set(from + at, run);
      batch.items.delete(from + at);
      batch.progress['failure' in run.outcome ? 'failed' : 'completed']++;
    }
    for (const [at, start] of starts.entries()) this.#open(batch, start, starts[at + 1] ?? to);
    batch.size = nextSize;
    this.#changed(batch);
  }

  #changed(batch: Entry): void {
    const { submitted, completed, failed, total } = batch.progress;
    if (submitted && completed + failed === total) this.#end(batch, 'completed');
    else this.#readers.wake(batch.definition.id);
  }

  #end(batch: Entry, state: BatchProgress['state']): void {
    const { id } = batch.definition;
    batch.progress.state = state;
    batch.items.clear();
    batch.open.clear();
    batch.expiry = setTimeout(() => this.#batches.delete(id), this.#resultTtl).unref();
    this.#readers.wake(id);
  }
}
