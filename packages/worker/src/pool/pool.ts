import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { mkdtempSync, realpathSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { BroadcastChannel } from 'node:worker_threads';
import pTimeout from 'p-timeout';
import { Piscina, queueOptionsSymbol } from 'piscina';
import type { Call } from '#protocol/call.js';
import { fromFailure, messageOf } from '#protocol/errors.js';
import type { OutputEvent } from '#protocol/events.js';
import { CANCELLED, failed, type Outcome } from '#protocol/outcome.js';
import type { WorkerInfo } from '#queue/backend.js';
import { Installation } from '../libraries/installation.js';
import type { RuntimeOptions } from '../options.js';
import { removeFolder } from '../runtime/remove-folder.js';
import { Watchdog } from '../runtime/watchdog.js';
import type { ChunkResult, ChunkWork, Command, Report, Settings, Task, ThreadData, Work } from '../thread/messages.js';
import { Health } from './health.js';
import { toSettings } from './settings.js';
import { TaskLine } from './task-line.js';

export interface RunOptions {
  /** Stops the work, whether it is waiting or running. */
  signal?: AbortSignal;
  onEvents?: (events: OutputEvent[]) => void;
}

interface PoolEvents {
  /** A thread replaced its R. */
  restart: [reason: string];
  /** Something went wrong that no call is waiting to hear of. */
  trouble: [message: string];
}

type Finished = Extract<Report, { type: 'finished' }>;
type Balancer = NonNullable<NonNullable<ConstructorParameters<typeof Piscina>[0]>['loadBalancer']>;

/** A task that has not finished. */
interface Pending extends RunOptions {
  task: Task;
  /** Whether a thread has been given it. */
  taken: boolean;
  finish(report: Finished | undefined): void;
  cancel(): void;
}

/** Piscina threads that each host one R. This side runs on the main thread. */
export class Pool extends EventEmitter<PoolEvents> {
  readonly settings: Settings;
  readonly threads: number;
  readonly installation: Installation;
  readonly health = new Health();
  /** Whether work that finds no R ends as if it was stopped, for another worker to run. If not, it fails with the cause. */
  handsBack = false;
  readonly #root: string;
  readonly #watchdog: Watchdog;
  readonly #commands: BroadcastChannel;
  readonly #channelName = `drover-${randomUUID()}`;
  readonly #tasks = new Map<number, Pending>();
  readonly #queue = new TaskLine();
  /** The ids of the threads that have loaded. */
  readonly #loaded = new Set<number>();
  #piscina: Piscina<Task, Finished | undefined> | undefined;
  readonly #startedAt = Date.now();
  #nextId = 1;
  #closing: Promise<void> | undefined;

  /** Resolves once `warm` of the `threads` have a warm R. The others start when they are needed. */
  static async start(options: RuntimeOptions, threads: number, warm: number): Promise<Pool> {
    const pool = new Pool(toSettings(options), threads);
    try {
      await pool.installation.prepare(options);
      pool.#spawn(warm);
      await Promise.all(Array.from({ length: warm }, () => pool.#warm()));
      if (options.watch) pool.#watch();
      return pool;
    } catch (error) {
      await pool.close();
      throw error;
    }
  }

  private constructor(settings: Settings, threads: number) {
    super();
    this.settings = settings;
    this.threads = threads;
    this.#root = realpathSync(mkdtempSync(join(tmpdir(), 'drover-')));
    this.#watchdog = Watchdog.removing(this.#root);
    this.installation = new Installation(this.#root, settings);
    this.#commands = new BroadcastChannel(this.#channelName);
    this.#commands.unref();
    this.installation.on('change', () => this.#command({ type: 'code', code: this.installation.code }));
  }

  /** How many calls it can run at once now. */
  get capacity(): number {
    return this.threads - this.health.sickThreads;
  }

  /** Runs a call. The events that it resolves with are those not yet given to `onEvents`. It never rejects. */
  async run(call: Call, options: RunOptions): Promise<{ outcome: Outcome; events: OutputEvent[] }> {
    // A pinned call must meet the package that is on disk now.
    if (call.hash) this.installation.refresh();
    const report = await this.#runOnWellThread({ kind: 'call', call }, options);
    return report?.runs[0] ?? { outcome: CANCELLED, events: [] };
  }

  /** Runs a chunk's items in order. It may stop early, and then resolves with fewer runs than items. */
  async runChunk(work: ChunkWork, options: RunOptions): Promise<ChunkResult> {
    if (work.call.hash) this.installation.refresh();
    return (await this.#runOnWellThread(work, options)) ?? { runs: [], runMs: 0, totalMs: 0 };
  }

  describe(id: string, busy: number): WorkerInfo {
    const { runtime, isolation } = this.settings;
    const { rVersion, fingerprint } = this.installation;
    const place = { id, host: hostname(), pid: process.pid, startedAt: this.#startedAt };
    const sick = this.health.sickness;
    return { ...place, runtime, rVersion, isolation, threads: this.threads, busy, fingerprint, ...(sick && { sick }) };
  }

  /** Gives up every start of R, now and later, so that no work waits for one. Running calls go on. */
  stopStarting(): void {
    this.#command({ type: 'stopStarting' });
  }

  /** Stops all work and every R. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  #spawn(minThreads: number): void {
    const { settings } = this;
    const workerData: ThreadData = {
      settings,
      root: this.#root,
      channel: this.#channelName,
      code: this.installation.code,
    };
    this.#piscina = new Piscina({
      filename: new URL('../thread/thread.js', import.meta.url).href,
      minThreads,
      maxThreads: this.threads,
      idleTimeout: Infinity,
      // A thread that sleeps in Atomics.wait would not hear a command, or that its R has died.
      atomics: 'disabled',
      recordTiming: false,
      trackUnmanagedFds: false,
      stricterFIFO: true,
      taskQueue: this.#queue,
      loadBalancer: (task, threads) => this.#chooseThread(task, threads),
      env: settings.env,
      execArgv: [],
      workerData,
    });
    this.#piscina.on('workerCreate', ({ id }) => this.#loaded.add(id));
    this.#piscina.on('workerDestroy', () => queueMicrotask(() => this.#forgetEndedThreads()));
    this.#piscina.on('message', (report: Report) => this.#onReport(report));
    this.#piscina.on('error', (error) => this.emit('trouble', `A pool thread failed: ${messageOf(error)}`));
  }

  async #warm(): Promise<void> {
    const report = await this.#dispatch({ kind: 'start' }, {});
    if (report?.startFailure) throw fromFailure(report.startFailure);
    const outcome = report?.runs[0]?.outcome;
    if (outcome && 'failure' in outcome) throw fromFailure(outcome.failure);
    if (report?.info) this.installation.identify(report.info);
  }

  #watch(): void {
    const report = (error: unknown): boolean => this.emit('trouble', `Reloading failed: ${messageOf(error)}`);
    const warmAll = (): Promise<unknown> => Promise.all([...this.#loaded].map(() => this.#warm()));
    this.installation.watch(() => warmAll().catch(report), report);
  }

  /** Work whose thread could not start R goes to another thread. With none left, its call or first item fails. */
  async #runOnWellThread(work: Work, options: RunOptions): Promise<Finished | undefined> {
    const report = await this.#dispatch(work, options);
    if (!report?.startFailure || report.runs.length > 0) return report;
    if (this.handsBack) return undefined;
    if (this.#hasWellThread()) return this.#runOnWellThread(work, options);
    return { ...report, runs: [{ outcome: { failure: report.startFailure }, events: [] }] };
  }

  #dispatch(work: Work, options: RunOptions): Promise<Finished | undefined> {
    const piscina = this.#piscina;
    const { signal } = options;
    if (!piscina || this.#closing || signal?.aborted) return Promise.resolve(undefined);
    const id = this.#nextId++;
    const task = this.#toTask(work, id);
    return new Promise((resolve) => {
      const finish = (report: Finished | undefined): void => {
        this.#tasks.delete(id);
        signal?.removeEventListener('abort', cancel);
        resolve(report);
      };
      // Piscina's own `signal` would terminate the thread, and leave its R running.
      const cancel = (): void => {
        task.work = undefined;
        this.#command({ type: 'cancel', id });
        finish(undefined);
      };
      this.#tasks.set(id, { ...options, task, taken: false, finish, cancel });
      signal?.addEventListener('abort', cancel);
      piscina.run(task).then(
        (report) => report && finish(report),
        (error) => {
          const outcome = failed('CRASHED', `The thread that hosted R failed: ${messageOf(error)}`);
          finish({ type: 'finished', id, runs: [{ outcome, events: [] }], runMs: 0, totalMs: 0 });
        },
      );
      this.#handBackExcess();
    });
  }

  /** Piscina copies a task only as a thread takes it, so a waiting one sees later changes to `work` and `code`. */
  #toTask(work: Work | undefined, id: number): Task {
    const handBack = this.handsBack && work?.kind !== 'start';
    const task = { id, work, code: this.installation.code, sentAt: Date.now(), handBack };
    return Object.assign(task, { [queueOptionsSymbol]: { id } });
  }

  /** Piscina's own balancer would give a task to a thread whose R is still starting, or cannot. */
  #chooseThread(...[queued, threads]: Parameters<Balancer>): ReturnType<Balancer> {
    const { id } = queued[queueOptionsSymbol] as { id: number };
    const pending = this.#tasks.get(id);
    const loaded = this.#loaded;
    const free = threads.filter(({ id, currentUsage }) => currentUsage === 0 && (loaded.has(id) || loaded.size === 0));
    const anyWillDo = !pending || pending.task.work?.kind === 'start' || !this.#hasWellThread();
    const thread = free.find(({ id }) => !this.health.isSick(id)) ?? (anyWillDo ? free[0] : undefined);
    if (!thread || !pending) return thread ?? null;
    pending.taken = true;
    return thread;
  }

  #hasWellThread(): boolean {
    return [...this.#loaded].some((id) => !this.health.isSick(id));
  }

  #forgetEndedThreads(): void {
    // An ended thread no longer knows its id.
    const live = new Set(this.#piscina?.threads.map(({ threadId }) => threadId));
    for (const id of this.#loaded) if (!live.has(id) && this.#loaded.delete(id)) this.health.record(id);
  }

  /** What would wait for a sick thread is better off on another worker. */
  #handBackExcess(): void {
    if (!this.handsBack || this.health.sickThreads === 0) return;
    const held = [...this.#tasks.values()].filter(({ task }) => task.work?.kind !== 'start');
    for (const pending of held.slice(this.capacity)) if (!pending.taken) pending.cancel();
  }

  #onHealth({ thread, failure }: Extract<Report, { type: 'health' }>): void {
    if (this.#closing) return;
    this.health.record(thread, failure);
    this.#handBackExcess();
    if (this.#queue.size === 0) return;
    // Which threads may take a task has changed, and Piscina looks at its queue only when a task ends.
    const empty = this.#toTask(undefined, 0);
    this.#queue.bypass(() => void this.#piscina?.run(empty).catch(() => {}));
  }

  #command(command: Command): void {
    if (!this.#closing) this.#commands.postMessage(command);
  }

  #onReport(report: Report): void {
    if (report.type === 'health') this.#onHealth(report);
    if (report.type === 'restart') this.emit('restart', report.reason);
    if (report.type === 'events') this.#tasks.get(report.id)?.onEvents?.(report.events);
    if (report.type === 'finished') this.#tasks.get(report.id)?.finish(report);
  }

  async #close(): Promise<void> {
    for (const task of this.#tasks.values()) task.finish(undefined);
    this.installation.close();
    if (this.#piscina) await this.#stopThreads(this.#piscina);
    this.#commands.close();
    removeFolder(this.#root);
    await this.#watchdog.dismiss();
  }

  /** Each thread ends its own R, as only it can reap the process. */
  async #stopThreads(piscina: Piscina<Task, Finished | undefined>): Promise<void> {
    const open = new Set(piscina.threads.map((thread) => thread.threadId));
    const closed = new Promise<void>((resolve) => {
      piscina.on('message', (report: Report) => {
        if (report.type === 'closed' && open.delete(report.thread) && open.size === 0) resolve();
      });
    });
    // Repeated, for a thread that is still loading and does not listen yet.
    const ask = (): void => this.#commands.postMessage({ type: 'close' } satisfies Command);
    const asking = setInterval(ask, 25);
    ask();
    await pTimeout(closed, { milliseconds: 5000, message: false });
    clearInterval(asking);
    await piscina.destroy();
  }
}
