import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import pTimeout from 'p-timeout';
import { DroverError } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import { closedError } from '#queue/wakeups.js';
import { createRuntime } from '../runtime/create.js';
import { removeFolder } from '../runtime/remove-folder.js';
import type { Runtime } from '../runtime/runtime.js';
import { JobFolder } from './job-folder.js';
import type { Code, RuntimeInfo, Settings, ThreadData } from './messages.js';

/** An R that has grown by more than this is replaced between jobs. */
const MAX_GROWTH = 512 * MIB;
/** R's memory is looked at after this much of its work, in which it cannot grow by much. */
const GROWTH_CHECK_MS = 20;
/** Compiling the harness pays only in a process that goes on to serve many calls. */
const COMPILE_AFTER_CALLS = 50;

export interface Session {
  runtime: Runtime;
  info: RuntimeInfo;
  /** The runtime's own folder. */
  scratchFolder: string;
  generation: number;
  /** Its memory when it became warm, in bytes. */
  warmBytes: number;
  /** The batch's shared arguments that this R process already holds. */
  shared?: object;
  /** The batch whose last chunk this R process ran, and whose next it may. */
  batch?: string;
  /** How many calls this R process has run, until its harness is compiled. */
  calls: number;
  /** Milliseconds of calls since it was last seen not to have grown. */
  uncheckedMs: number;
}

/** How a call left R. */
export type Aftermath =
  /** It has put its state back, and can run another. */
  | 'reset'
  /** It has gone on to the batch's next item. */
  | 'ahead'
  /** It answered, and only a new process is clean. */
  | 'spent'
  /** It did not answer in time, and is being stopped. */
  | 'running'
  | 'crashed';

export interface SlotListener {
  onRestart(reason: string): void;
  /** A start failed or, with no `failure`, one worked after that. */
  onHealth(failure: DroverError | undefined): void;
}

/** A thread's one R, and its replacement when it is spent, stuck, dead, grown or out of date. */
export class Slot {
  readonly settings: Settings;
  readonly folder = new JobFolder();
  readonly #root: string;
  readonly #listener: SlotListener;
  readonly #stopStarting = new AbortController();
  #code: Code;
  #runtime: { runtime: Runtime; scratchFolder: string } | undefined;
  #session: Session | undefined;
  #aftermath: Aftermath | undefined;
  #failure: DroverError | undefined;
  #closed = false;

  constructor({ settings, root, code }: ThreadData, listener: SlotListener) {
    this.settings = settings;
    this.#root = root;
    this.#code = code;
    this.#listener = listener;
  }

  /** Why the last start failed, until one works. */
  get failure(): DroverError | undefined {
    return this.#failure;
  }

  get hasDied(): boolean {
    return this.#session?.runtime.isAlive() === false;
  }

  /** Begins a task. A process that was kept for a batch serves no other work. */
  begin(code: Code, batch: string | undefined): void {
    this.#code = code;
    const session = this.#session;
    if (session && this.#aftermath && (session.batch !== batch || this.#reasonToReplace(session))) {
      this.#aftermath = 'spent';
    }
  }

  /** A warm R, if one is at hand: one that no call has marked, or that an earlier step of the same work has reset. */
  get session(): Session | undefined {
    const session = this.#session;
    if (this.#aftermath === 'reset' || this.isAhead) return session;
    return session && !this.#aftermath && !this.#reasonToReplace(session) ? session : undefined;
  }

  async acquire(): Promise<Session> {
    return this.session ?? this.#unmarked();
  }

  release(aftermath: Aftermath, ranMs = Infinity): void {
    this.#aftermath = aftermath;
    if (!this.#session) return;
    this.#session.calls++;
    this.#session.uncheckedMs += ranMs;
  }

  /** Compiles the harness of an R that has served many calls, and is idle and clean. */
  async tune(): Promise<void> {
    const session = this.#session;
    if (!session || !this.#wantsCompiling(session) || (this.#aftermath ?? 'reset') !== 'reset') return;
    session.calls = -Infinity;
    await this.#withDeadline(() => session.runtime.compile(session.info, this.#stopStarting.signal)).catch(() =>
      this.#discard('crashed'),
    );
  }

  get isAhead(): boolean {
    return this.#aftermath === 'ahead';
  }

  /** Keeps a process for its batch's next chunk, if a new one would cost more. Returns whether it did. */
  keepFor(batch: string): boolean {
    const session = this.#session;
    if (!session || this.#aftermath !== 'reset' || this.settings.isolation !== 'process') return false;
    if (this.#hasGrown(session)) return false;
    session.batch = batch;
    return true;
  }

  /** Whether the next call can start with no wait. */
  isReady(): boolean {
    const session = this.#session;
    if (!session) return true;
    if (this.settings.isolation !== 'reset') return !this.#aftermath;
    if (this.#aftermath === 'reset') this.#aftermath = undefined;
    return !this.#aftermath && !this.#hasGrown(session) && !this.#wantsCompiling(session);
  }

  /** Gets R ready ahead of the next call. It never rejects: see `failure`. */
  async prepare(code: Code): Promise<void> {
    this.#code = code;
    if (this.settings.isolation === 'reset') await this.tune();
    await this.#unmarked().catch(() => {});
  }

  /** Fails the start or renewal that is under way, and every later one. A call that is running goes on. */
  stopStarting(): void {
    this.#stopStarting.abort(closedError());
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.stopStarting();
    await this.#discard();
  }

  async #unmarked(): Promise<Session> {
    if (this.#session && this.#aftermath) await this.#renew(this.#session, this.#aftermath);
    const reason = this.#session && this.#reasonToReplace(this.#session);
    if (reason) await this.#discard(reason);
    return this.#session ?? this.#start();
  }

  async #renew(session: Session, aftermath: Aftermath): Promise<void> {
    this.#aftermath = undefined;
    session.shared = session.batch = undefined;
    if (this.settings.isolation === 'process') session.calls = 0;
    const renewed = await this.#withDeadline(() => session.runtime.renew(aftermath).catch(() => false)).catch(
      () => 'hung' as const,
    );
    if (renewed === 'hung') return this.#discard(renewed);
    if (renewed) return;
    const routine = this.settings.isolation === 'process' && (aftermath === 'spent' || aftermath === 'reset');
    await this.#discard(routine ? undefined : aftermath === 'running' ? 'stopped' : aftermath);
  }

  #reasonToReplace(session: Session): string | undefined {
    if (!session.runtime.isAlive()) return 'crashed';
    if (session.generation !== this.#code.generation) return 'reloaded';
    return this.settings.isolation === 'reset' && this.#hasGrown(session) ? 'grown' : undefined;
  }

  #hasGrown(session: Session): boolean {
    if (session.uncheckedMs < GROWTH_CHECK_MS) return false;
    const most = Math.min(MAX_GROWTH, (this.settings.maxMemory ?? Infinity) / 2);
    if (session.runtime.memory() - session.warmBytes > most) return true;
    session.uncheckedMs = 0;
    return false;
  }

  #wantsCompiling({ calls, info }: Session): boolean {
    return !info.isCompiled && calls >= COMPILE_AFTER_CALLS;
  }

  async #start(): Promise<Session> {
    try {
      this.#session = await this.#launch();
    } catch (error) {
      await this.#discard();
      const { message, warnings } = error as DroverError;
      this.#failure = new DroverError('UNAVAILABLE', `R could not start. ${message}`, { cause: error, warnings });
      this.#listener.onHealth(this.#failure);
      throw this.#failure;
    }
    if (this.#failure) this.#listener.onHealth(undefined);
    this.#failure = undefined;
    return this.#session;
  }

  async #launch(): Promise<Session> {
    const code = this.#code;
    const create = await createRuntime(this.settings);
    this.#stopStarting.signal.throwIfAborted();
    const scratchFolder = mkdtempSync(join(this.#root, 'r-'));
    const runtime = create({ settings: this.settings, code, root: this.#root, scratchFolder });
    this.#runtime = { runtime, scratchFolder };
    const info = await this.#withDeadline(() => runtime.start());
    return {
      runtime,
      info,
      scratchFolder,
      generation: code.generation,
      warmBytes: runtime.memory(),
      calls: 0,
      uncheckedMs: 0,
    };
  }

  async #withDeadline<Value>(step: () => Promise<Value>): Promise<Value> {
    const { signal } = this.#stopStarting;
    const milliseconds = this.settings.startTimeout;
    const fallback = (): never => {
      throw new DroverError(
        'TIMEOUT',
        `It was not ready within startTimeout, ${milliseconds} ms. Raise that if the prologue or the packages need longer.`,
      );
    };
    signal.throwIfAborted();
    return pTimeout(step(), { milliseconds, signal, fallback });
  }

  async #discard(reason?: string): Promise<void> {
    const old = this.#runtime;
    this.#session = undefined;
    this.#aftermath = undefined;
    if (!old) return;
    await old.runtime.close();
    if (this.#runtime === old) this.#runtime = undefined;
    removeFolder(old.scratchFolder);
    if (reason && !this.#closed) this.#listener.onRestart(reason);
  }
}
