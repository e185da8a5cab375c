import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { labelOf } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import type { JobEvent, JobState, OutputEvent } from '#protocol/events.js';
import { LIMITS } from '#protocol/limits.js';
import {
  asCached,
  CANCELLED,
  failed,
  isRetryable,
  type Outcome,
  type Run,
  sizeOfRun,
  stateOf,
} from '#protocol/outcome.js';
import {
  type Backoff,
  idTaken,
  type JobBackend,
  type JobStatus,
  type ReadOptions,
  type Snapshot,
  type Submission,
} from '#queue/backend.js';
import { closedError, Wakeups, type Watch } from '#queue/wakeups.js';
import type { Pool } from '#worker/pool/pool.js';
import type { MemoryCache } from './memory-cache.js';

const KEPT_BYTES = 4 * LIMITS.result;
/** A small job takes far more of Node's heap than its result does, so it counts as this share of `KEPT_BYTES`. */
const LEAST_BYTES = Math.floor(KEPT_BYTES / 100_000);

interface Entry {
  status: JobStatus;
  events: JobEvent[];
  outcome?: Outcome;
  digest?: string;
  transient?: boolean;
  /** Called once it has an outcome. */
  onSettled?: () => void;
}

/** A run of R, and the jobs that wait for it: its own, and those of identical cached calls. */
interface Flight {
  jobs: Set<Entry>;
  stop: AbortController;
  landed?: Promise<unknown>;
}

/** Jobs that go straight to the pool, and are remembered in memory. */
export class EmbeddedJobs implements JobBackend {
  readonly totals = { completed: 0, failed: 0, cancelled: 0 };
  readonly #pool: Pool;
  readonly #cache: MemoryCache;
  /** Unfinished jobs, and finished ones whose only reader has yet to read them. */
  readonly #live = new Map<string, Entry>();
  readonly #finished: LRUCache<string, Entry>;
  readonly #flights = new Map<string, Flight>();
  readonly #wakeups = new Wakeups();
  #closed = false;

  constructor(pool: Pool, cache: MemoryCache, resultTtl: number) {
    this.#pool = pool;
    this.#cache = cache;
    this.#finished = new LRUCache({ maxSize: KEPT_BYTES, ttl: resultTtl, ttlAutopurge: true });
  }

  async submit(submission: Submission): Promise<void> {
    const { id, call, schedule, digest, transient, hit } = submission;
    if (this.#closed) throw closedError();
    if (schedule.delay) {
      throw new DroverError(
        'INVALID_CALL',
        "'delay' needs a queue that outlives this process. Give connect() a Redis URL.",
      );
    }
    const known = this.#find(id);
    if (known && known.digest !== digest) throw idTaken(id);
    if (known) return;
    const status: JobStatus = { id, name: labelOf(call.target), state: 'queued', attempt: 0, createdAt: Date.now() };
    const job: Entry = { status, events: [], digest, transient };
    this.#live.set(id, job);
    if (hit) return this.#settle(job, hit);
    this.#enter(job, 'queued');
    void this.#run(job, submission);
  }

  async read(id: string, { after, follow }: ReadOptions): Promise<Snapshot | undefined> {
    const job = this.#find(id);
    if (!job) return undefined;
    if (job.transient && job.outcome) this.#live.delete(id);
    const events = follow === 'end' && !job.outcome ? [] : job.events.slice(after).map((event) => ({ ...event }));
    return { status: { ...job.status }, events, outcome: job.outcome };
  }

  watch(id: string): Watch {
    return this.#wakeups.watch(id);
  }

  async cancel(id: string): Promise<boolean> {
    const job = this.#live.get(id);
    if (!job || job.outcome) return false;
    this.#settle(job, { outcome: CANCELLED, events: [] });
    return true;
  }

  async list(): Promise<JobStatus[]> {
    // Whoever is told an id may read that job too.
    for (const job of this.#live.values()) if (!job.outcome) job.transient = false;
    return [...this.#live.values(), ...this.#finished.values()].map(({ status }) => ({ ...status }));
  }

  count(state: JobState): number {
    return [...this.#live.values()].filter(({ status }) => status.state === state).length;
  }

  close(): void {
    this.#closed = true;
    const outcome = failed('CANCELLED', 'The job was cancelled, as its embedded connection was closed.');
    for (const job of this.#live.values()) this.#settle(job, { outcome, events: [] });
  }

  #find(id: string): Entry | undefined {
    return this.#live.get(id) ?? this.#finished.get(id);
  }

  async #run(job: Entry, submission: Submission): Promise<void> {
    const { attempts = 1, backoff } = submission.schedule;
    for (let made = 1; !job.outcome; made++) {
      const run = await this.#attempt(job, submission);
      if (!isRetryable(run.outcome) || made >= attempts) return this.#settle(job, run);
      this.#record(job, run.events);
      this.#enter(job, backoff ? 'delayed' : 'queued');
      if (job.outcome || !backoff) continue;
      const wait = new AbortController();
      job.onSettled = () => wait.abort();
      await sleep(delayOf(backoff, made), undefined, { signal: wait.signal }).catch(() => {});
    }
  }

  /** Resolves with the outcome, and the events that are not yet recorded. */
  async #attempt(job: Entry, { call, cacheKey, schedule }: Submission): Promise<Run> {
    const { installation } = this.#pool;
    const shared = call.cache?.refresh ? undefined : cacheKey;
    for (let other = this.#flights.get(shared ?? ''); other && !job.outcome; other = this.#flights.get(shared ?? '')) {
      board(other, job);
      await other.landed;
    }
    if (job.outcome) return { outcome: job.outcome, events: [] };
    const fingerprint = cacheKey ? installation.refresh() : '';
    const hit = shared && this.#cache.get(fingerprint, shared);
    if (hit) return asCached(hit);
    if (shared) this.#cache.counts.misses++;

    const flight: Flight = { jobs: new Set(), stop: new AbortController() };
    const events: OutputEvent[] = [];
    const onEvents = (more: OutputEvent[]): void => {
      if (cacheKey) for (const event of more) events.push(event);
      this.#record(job, more);
    };
    board(flight, job);
    const options = { signal: flight.stop.signal, priority: schedule.priority, onEvents };
    const landed = this.#pool
      .run(call, { ...options, onStart: () => this.#enter(job, 'running') })
      .then(async (run) => {
        if (cacheKey && call.cache && !('failure' in run.outcome) && installation.refresh() === fingerprint) {
          await this.#cache.setMany(
            fingerprint,
            [[cacheKey, { ...run, events: [...events, ...run.events] }]],
            call.cache.ttl,
          );
        }
        if (shared) this.#flights.delete(shared);
        job.onSettled = undefined;
        return run;
      });
    if (shared) this.#flights.set(shared, Object.assign(flight, { landed }));
    return landed;
  }

  #enter(job: Entry, state: JobState): void {
    if (job.outcome) return;
    const { status } = job;
    if (state === 'running') Object.assign(status, { attempt: status.attempt + 1, startedAt: Date.now() });
    status.state = state;
    const waiting = state === 'queued' || state === 'delayed';
    const attempt = waiting ? status.attempt + 1 : Math.max(status.attempt, 1);
    job.events.push({ id: job.events.length + 1, type: 'state', state, attempt });
    this.#wakeups.wake(status.id);
  }

  #record(job: Entry, events: OutputEvent[]): void {
    if (job.outcome) return;
    for (const event of events)
      job.events.push({ id: job.events.length + 1, ...event, attempt: Math.max(job.status.attempt, 1) });
    this.#wakeups.wake(job.status.id);
  }

  #settle(job: Entry, { outcome, events }: Run): void {
    if (job.outcome) return;
    const state = stateOf(outcome) as keyof EmbeddedJobs['totals'];
    this.#record(job, events);
    this.#enter(job, state);
    job.outcome = outcome;
    job.status.finishedAt = Date.now();
    if ('failure' in outcome) job.status.error = { code: outcome.failure.code, message: outcome.failure.message };
    this.totals[state]++;
    job.onSettled?.();
    if (job.transient) return;
    this.#live.delete(job.status.id);
    const size = Math.max(LEAST_BYTES, sizeOfRun({ outcome, events: job.events as OutputEvent[] }));
    this.#finished.set(job.status.id, job, { size });
  }
}

/** R is stopped when the last job that waits for it has been cancelled. */
function board(flight: Flight, job: Entry): void {
  flight.jobs.add(job);
  job.onSettled = () => {
    if (flight.jobs.delete(job) && flight.jobs.size === 0) flight.stop.abort();
  };
}

function delayOf(backoff: Backoff, attemptsMade: number): number {
  if (typeof backoff === 'number') return backoff;
  const longest = backoff.delay * (backoff.type === 'exponential' ? 2 ** (attemptsMade - 1) : 1);
  return Math.min(longest * (1 - (backoff.jitter ?? 0) * Math.random()), 2 ** 31 - 1);
}
