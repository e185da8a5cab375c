import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { DroverError } from '#queue/errors.js';
import { MIB } from '#queue/limits.js';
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

/** A thread's one R, and its replacement when it is spent, stuck, dead, grown or out of date. */
export class Slot {
  readonly settings: Settings;
  readonly #root: string;
  readonly #onRestart: (reason: string) => void;
  #code: Code;
  #runtime: { runtime: Runtime; home: string } | undefined;
  #session: Session | undefined;
  #condition: Condition | undefined;
  #failure: unknown;
  #closed = false;

  constructor({ settings, root, code }: ThreadData, onRestart: (reason: string) => void) {
    this.settings = settings;
    this.#root = root;
    this.#code = code;
    this.#onRestart = onRestart;
  }

  /** Begins a task. A process that was kept for a batch serves no other work. */
  begin(code: Code, batch: string | undefined): void {
    if (code.generation !== this.#code.generation) this.#failure = undefined;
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

  /** Gets R ready ahead of the next call. A failure waits for that call, so nothing is respawned in a loop. */
  async prepare(): Promise<void> {
    try {
      await this.#unmarked();
    } catch (error) {
      // An R that died as it started may have been killed, and then the call deserves a start of its own.
      if (((error as Error).cause as DroverError | undefined)?.code !== 'CRASHED') this.#failure = error;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#discard();
  }

  async #unmarked(): Promise<Session> {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure;
    if (this.#session && this.#condition) await this.#renew(this.#session, this.#condition);
    const reason = this.#session && this.#reasonToReplace(this.#session);
    if (reason) await this.#discard(reason);
    return this.#session ?? this.#start();
  }

  async #renew(session: Session, condition: Condition): Promise<void> {
    this.#condition = undefined;
    session.shared = session.batch = undefined;
    if (await session.runtime.renew(condition).catch(() => false)) return;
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
    const code = this.#code;
    const create = await createRuntime(this.settings);
    if (this.#closed) throw closedError();
    const home = mkdtempSync(join(this.#root, 'r-'));
    const runtime = create({ settings: this.settings, code, root: this.#root, home });
    this.#runtime = { runtime, home };
    try {
      const info = await runtime.start();
      this.#session = { runtime, info, home, generation: code.generation, warmBytes: runtime.memory() };
      return this.#session;
    } catch (error) {
      await this.#discard();
      const { message, warnings } = error as DroverError;
      throw new DroverError('UNAVAILABLE', `R could not start. ${message}`, { cause: error, warnings });
    }
  }

  async #discard(reason?: string): Promise<void> {
    const old = this.#runtime;
    this.#session = undefined;
    this.#condition = undefined;
    if (!old) return;
    await old.runtime.close();
    if (this.#runtime === old) this.#runtime = undefined;
    removeFolder(old.home);
    if (reason && !this.#closed) this.#onRestart(reason);
  }
}
