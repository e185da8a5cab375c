import { EventEmitter } from 'node:events';
import { hostname } from 'node:os';
import { DroverError, fromFailure, messageOf } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import type { WorkerInfo } from '#queue/backend.js';
import type { EnvironmentOptions } from '#runtime/environment/environment.js';
import { Installation } from '#runtime/environment/installation.js';
import type { RuntimeInfo } from '#runtime/runtime/runtime.js';
import { type Settings, toSettings } from '#runtime/runtime/settings.js';
import { RootFolder } from '#runtime/system/root-folder.js';
import type { RuntimeOptions } from '../options/options.js';
import { Signer } from '../pipelines/signer.js';
import { NOTHING_RUN, type Policy, type Report, type Task, type TaskResult, type Work } from '../thread/messages.js';
import { Health } from './health.js';
import { type RunOptions, Tasks } from './tasks.js';
import { Threads } from './threads.js';
import { Warnings } from './warnings.js';

/** The name of the environment that the worker's own options make. */
const OWN = '';

interface PoolEvents {
  /** A process that ran calls had to be ended. If it `restarts`, R starts anew, with its prologue. */
  ended: [reason: string, restarts: boolean];
  /** Something went wrong that no call is waiting to hear of. */
  trouble: [message: string];
}

/** Piscina threads that host R, and the environments that they can start it from. This side runs on the main thread. */
export class Pool extends EventEmitter<PoolEvents> {
  readonly policy: Policy;
  readonly threads: number;
  /** That of the worker's own options. */
  readonly installation: Installation;
  readonly health = new Health();
  readonly warnings = new Warnings();
  /** Whether work that finds no R ends as if it was stopped, for another worker to run. If not, it fails with the cause. */
  handsBack = false;
  /** The isolation that R uses, and why that is not the default. */
  isolation: Pick<RuntimeInfo, 'isolation' | 'whyNotSnapshot'>;
  readonly #options: RuntimeOptions;
  readonly #settings: Settings;
  readonly #root: RootFolder;
  readonly #installations = new Map<string, Installation>();
  readonly #ended: Record<string, number> = {};
  readonly #startedAt = Date.now();
  #running: { threads: Threads; tasks: Tasks } | undefined;
  #closing: Promise<void> | undefined;

  /** Resolves once `warm` of the `threads` have a warm R. The others start when they are needed. */
  static async start(options: RuntimeOptions, threads: number, warm: number): Promise<Pool> {
    const pool = new Pool(options, threads);
    try {
      await pool.installation.prepare();
      pool.#spawn(warm);
      await pool.#warm(pool.installation, warm);
      if (options.watch) pool.#watch();
      return pool;
    } catch (error) {
      await pool.close();
      throw error;
    }
  }

  private constructor(options: RuntimeOptions, threads: number) {
    super();
    const { allow, allowCode = allow === undefined, maxOutput = 4 * MIB } = options;
    this.#options = options;
    this.#settings = toSettings(options, threads);
    if (options.webhookOrigins?.length && options.webhookSecret === undefined) {
      throw new DroverError('INVALID_CALL', "'webhookOrigins' needs 'webhookSecret', with which webhooks are signed.");
    }
    this.policy = { allow, allowCode, maxOutput };
    this.threads = threads;
    this.isolation = { isolation: this.#settings.isolation };
    this.#root = new RootFolder(
      () => this.#refill(),
      (error) => this.emit('trouble', `The temporary folder could not be made again: ${messageOf(error)}`),
    );
    this.installation = this.#install(OWN, options);
  }

  /** How many calls it can run at once now. */
  get capacity(): number {
    return this.threads - this.health.sickThreads;
  }

  /** Adds an environment that `run` can name. Resolves once R has started from it on one thread. */
  async addEnvironment(name: string, options: EnvironmentOptions): Promise<Installation> {
    if (this.#installations.has(name)) throw new Error(`There is already an environment named '${name}'.`);
    const installation = this.#install(name, options);
    try {
      await installation.prepare();
      await this.#warm(installation, 1);
      return installation;
    } catch (error) {
      this.#installations.delete(name);
      throw error;
    }
  }

  /** Runs the work's calls in order on one thread. If it is stopped, or ends early, it has fewer runs than calls. */
  run(work: Work, options: RunOptions & { environment?: string } = {}): Promise<TaskResult> {
    const { environment = OWN } = options;
    const installation = this.#installationOf(environment);
    // A pinned call must meet the package that is on disk now.
    if (work.common.hash) installation.refresh();
    return this.#runOnWellThread({ environment, work }, options);
  }

  describe(id: string, busy: number): WorkerInfo {
    const { webhookOrigins } = this.#options;
    const { rVersion, fingerprint, environment } = this.installation;
    const sick = this.health.sickness;
    const warnings = this.warnings.all;
    return {
      ...{ id, host: hostname(), pid: process.pid, startedAt: this.#startedAt },
      ...{ runtime: this.#settings.runtime, rVersion, ...this.isolation, ended: { ...this.#ended } },
      packages: environment.packages.slice(1).map(({ name }) => name),
      ...(webhookOrigins && { webhookOrigins }),
      ...(warnings.length > 0 && { warnings }),
      threads: this.threads,
      busy,
      fingerprint,
      ...(sick && { sick }),
    };
  }

  /** Gives up every start of R, now and later, so that no work waits for one. Running calls go on. */
  stopStarting(): void {
    this.#running?.threads.command({ type: 'stopStarting' });
  }

  /** Stops all work and every R. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  #install(name: string, options: EnvironmentOptions): Installation {
    const { allow, allowCode } = this.policy;
    const { secret } = this.#options;
    // A cached result must obey the policy too.
    const salt = [allow?.toSorted(), allowCode, secret && new Signer(secret).tag];
    const { runtime } = this.#settings;
    const installation = new Installation({ ...options, name, runtime, root: this.#root.path, salt });
    this.#installations.set(name, installation);
    return installation.on('change', () => this.#announce(installation));
  }

  #installationOf(name: string): Installation {
    const installation = this.#installations.get(name);
    if (!installation) throw new Error(`There is no environment named '${name}'.`);
    return installation;
  }

  #announce({ environment }: Installation): void {
    this.#running?.threads.command({ type: 'environment', environment });
  }

  async #refill(): Promise<void> {
    for (const installation of this.#installations.values()) {
      await installation.restore();
      this.#announce(installation);
    }
  }

  #spawn(least: number): void {
    const { environment } = this.installation;
    const threads = new Threads({
      least,
      most: this.threads,
      data: { settings: this.#settings, policy: this.policy, root: this.#root.path, environment },
      health: this.health,
      environmentOf: (name) => this.#installationOf(name).environment,
      onReport: (report) => this.#onReport(report),
      onError: (error) => this.emit('trouble', `A pool thread failed: ${messageOf(error)}`),
    });
    this.#running = { threads, tasks: new Tasks(threads) };
  }

  async #warm(installation: Installation, threads: number): Promise<void> {
    const warmOne = async (): Promise<void> => {
      const task = { environment: installation.environment.name, work: 'start', handBack: false } as const;
      const { startFailure, runs, info } = await this.#dispatch(task, {});
      const outcome = runs[0]?.outcome;
      if (startFailure) throw fromFailure(startFailure);
      if (outcome && 'failure' in outcome) throw fromFailure(outcome.failure);
      if (!info) return;
      installation.identify(info);
      if (installation !== this.installation) return;
      this.warnings.replace('code', installation.warnings());
      this.#noteStart(info);
    };
    await Promise.all(Array.from({ length: threads }, warmOne));
  }

  #noteStart({ isolation, whyNotSnapshot, warnings = [] }: RuntimeInfo): void {
    this.isolation = { isolation, ...(whyNotSnapshot && { whyNotSnapshot }) };
    this.warnings.replace('start', warnings);
  }

  #watch(): void {
    const report = (error: unknown): boolean => this.emit('trouble', `Reloading failed: ${messageOf(error)}`);
    const warmAll = (): Promise<void> => this.#warm(this.installation, this.#running?.threads.loaded ?? 0);
    this.installation.watch(() => warmAll().catch(report), report);
  }

  /** Work whose thread has become sick goes to another thread. With none left, its first call fails. */
  async #runOnWellThread(task: Pick<Task, 'environment' | 'work'>, options: RunOptions): Promise<TaskResult> {
    // Only the worker's own environment makes a thread sick.
    const isOwn = task.environment === OWN;
    const result = await this.#dispatch({ ...task, handBack: isOwn && this.handsBack }, options);
    if (!result.startFailure || result.runs.length > 0) return result;
    if (isOwn && this.handsBack) return NOTHING_RUN;
    if (isOwn && this.#running?.threads.hasWellThread) return this.#runOnWellThread(task, options);
    return { ...result, runs: [{ outcome: { failure: result.startFailure }, events: [] }] };
  }

  async #dispatch(task: Omit<Task, 'id' | 'sentAt'>, options: RunOptions): Promise<TaskResult> {
    const remaking = this.#root.remakeIfLost();
    if (remaking) await remaking;
    if (!this.#running || this.#closing || options.stop?.stopped) return NOTHING_RUN;
    const result = this.#running.tasks.run(task, options);
    this.#handBackExcess();
    return result;
  }

  /** What would wait for a sick thread is better off on another worker. */
  #handBackExcess(): void {
    if (this.handsBack && this.health.sickThreads > 0) this.#running?.tasks.giveUpBeyond(this.capacity);
  }

  #onReport(report: Report): void {
    if (report.type === 'finished' || report.type === 'events') this.#running?.tasks.hear(report);
    else if (report.type === 'started') this.#noteStart(report.info);
    else if (report.type === 'ended') {
      this.#ended[report.reason] = (this.#ended[report.reason] ?? 0) + 1;
      this.emit('ended', report.reason, report.restarts);
    } else if (report.type === 'health' && !this.#closing) {
      // A worker whose threads are all sick is sent no work, which would find that out.
      if (report.failure) void this.#root.remakeIfLost();
      this.health.record(report.thread, report.failure);
      this.#handBackExcess();
      this.#running?.threads.requeue();
    }
  }

  async #close(): Promise<void> {
    this.#running?.tasks.giveUpAll();
    for (const installation of this.#installations.values()) installation.close();
    await this.#running?.threads.close();
    await this.#root.remove();
  }
}
