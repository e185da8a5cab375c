import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import pTimeout from 'p-timeout';
import { DroverError } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import { closedError } from '#queue/wakeups.js';
import { createRuntime } from '../runtime/create.js';
import { removeFolder } from '../runtime/remove-folder.js';
import type { Runtime } from '../runtime/runtime.js';
import type { Code, RuntimeInfo, Settings, ThreadData } from './messages.js';

/** An R that has grown by more than this is replaced between jobs. */
const MAX_GROWTH = 512 * MIB;

export interface Session {
  runtime: Runtime;
  info: RuntimeInfo;
  /** The runtime's own folder. */
  home: string;
  generation: number;
  /** Its memory when it became warm, in bytes. */
  warmBytes: number;
  /** The batch's shared arguments that this R process already holds. */
  shared?: object;
  /** The batch whose last chunk this R process ran, and whose next it may. */
  batch?: string;
}

/** How a call left R: fit for another, running the batch's next item, in need of a new process, still running, or dead. */
export type Condition = 'reset' | 'ahead' | 'spent' | 'running' | 'crashed';

export interface SlotListener {
  onRestart(reason: string): void;
  /** A start failed or, with no `failure`, one worked after that. */
  onHealth(failure: DroverError | undefined): void;
}

/** A thread's one R, and its replacement when it is spent, stuck, dead, grown or out of date. */
export class Slot {
  readonly settings: Settings;
  readonly #root: string;
  readonly #listener: SlotListener;
  readonly #stopStarting = new AbortController();
  #code: Code;
  #runtime: { runtime: Runtime; home: string } | undefined;
  #session: Session | undefined;
  #condition: Condition | undefined;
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
    if (session && this.#condition && (session.batch !== batch || this.#reasonToReplace(session))) {
      this.#condition = 'spent';
    }
  }

  /** A warm R: one that no call has marked, or that an earlier step of the same work has reset. */
  async acquire(): Promise<Session> {
    return this.#session && (this.#condition === 'reset' || this.isAhead) ? this.#session : this.#unmarked();
  }

  release(condition: Condition): void {
    this.#condition = condition;
  }

  get isAhead(): boolean {
    return this.#condition === 'ahead';
  }

  /** Keeps a process for its batch's next chunk, if a new one would cost more. Returns whether it did. */
  keepFor(batch: string): boolean {
    const session = this.#session;
    if (!session || this.#condition !== 'reset' || this.settings.isolation !== 'process') return false;
    if (this.#hasGrown(session)) return false;
    session.batch = batch;
    return true;
  }

  /** Whether the next call can start with no wait. */
  isReady(): boolean {
    const session = this.#session;
    if (!session) return true;
    if (this.#condition === 'reset' && this.settings.isolation === 'reset' && session.runtime.reuse()) {
      this.#condition = undefined;
    }
    return !this.#condition && !(this.settings.isolation === 'reset' && this.#hasGrown(session));
  }

  /** Gets R ready ahead of the next call. It never rejects: see `failure`. */
  async prepare(code: Code): Promise<void> {
    this.#code = code;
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
    if (this.#session && this.#condition) await this.#renew(this.#session, this.#condition);
    const reason = this.#session && this.#reasonToReplace(this.#session);
    if (reason) await this.#discard(reason);
    return this.#session ?? this.#start();
  }

  async #renew(session: Session, condition: Condition): Promise<void> {
    this.#condition = undefined;
    session.shared = session.batch = undefined;
    const renewed = await this.#withDeadline(() => session.runtime.renew(condition).catch(() => false)).catch(
      () => 'hung' as const,
    );
    if (renewed === 'hung') return this.#discard(renewed);
    if (renewed) return;
    const routine = this.settings.isolation === 'process' && (condition === 'spent' || condition === 'reset');
    await this.#discard(routine ? undefined : condition === 'running' ? 'stopped' : condition);
  }

  #reasonToReplace(session: Session): string | undefined {
    if (!session.runtime.isAlive()) return 'crashed';
    if (session.generation !== this.#code.generation) return 'reloaded';
    return this.settings.isolation === 'reset' && this.#hasGrown(session) ? 'grown' : undefined;
  }

  #hasGrown({ runtime, warmBytes }: Session): boolean {
    return runtime.memory() - warmBytes > Math.min(MAX_GROWTH, (this.settings.maxMemory ?? Infinity) / 2);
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
    const home = mkdtempSync(join(this.#root, 'r-'));
    const runtime = create({ settings: this.settings, code, root: this.#root, home });
    this.#runtime = { runtime, home };
    const info = await this.#withDeadline(() => runtime.start());
    return { runtime, info, home, generation: code.generation, warmBytes: runtime.memory() };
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
    this.#condition = undefined;
    if (!old) return;
    await old.runtime.close();
    if (this.#runtime === old) this.#runtime = undefined;
    removeFolder(old.home);
    if (reason && !this.#closed) this.#listener.onRestart(reason);
  }
}
