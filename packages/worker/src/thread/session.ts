import { MIB } from '#protocol/limits.js';
import type { Runtime } from '../runtime/runtime.js';
import type { RuntimeInfo, Settings } from './messages.js';

/** An R that has grown by more than this is replaced between jobs. */
const MAX_GROWTH = 512 * MIB;
/** R's memory is looked at after this much of its work, in which it cannot grow by much. */
const GROWTH_CHECK_MS = 20;
/** Compiling the harness pays only in a process that goes on to serve many calls. */
const COMPILE_AFTER_CALLS = 50;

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

/** A runtime that has started, and what is known of the process in it that runs calls. */
export class Session {
  readonly runtime: Runtime;
  readonly info: RuntimeInfo;
  /** The runtime's own folder. */
  readonly scratchFolder: string;
  readonly generation: number;
  /** Its memory before any call, in bytes. */
  warmBytes = 0;
  /** The batch's shared arguments that this R process already holds. */
  shared: object | undefined;
  /** Whether they are part of its snapshot. */
  holdsShared = false;
  /** The batch whose last chunk this R process ran, and whose next it may. */
  batch: string | undefined;
  readonly #maxMemory: number | undefined;
  /** How many calls this R process has run, until its harness is compiled. */
  #calls = 0;
  /** Milliseconds of calls since it was last seen not to have grown. */
  #uncheckedMs = 0;

  constructor(runtime: Runtime, info: RuntimeInfo, scratchFolder: string, generation: number, settings: Settings) {
    this.runtime = runtime;
    this.info = info;
    this.scratchFolder = scratchFolder;
    this.generation = generation;
    this.#maxMemory = settings.maxMemory;
    this.noteFresh();
  }

  /** Whether what a call leaves, even after a reset, is for the same batch's items only. */
  get servesOneWork(): boolean {
    return this.info.isolation === 'process' || this.holdsShared;
  }

  /** Under `'snapshot'` the warm state compiles it. */
  get wantsCompiling(): boolean {
    return !this.info.isCompiled && this.info.isolation !== 'snapshot' && this.#calls >= COMPILE_AFTER_CALLS;
  }

  get hasGrown(): boolean {
    if (this.#uncheckedMs < GROWTH_CHECK_MS) return false;
    const most = Math.min(MAX_GROWTH, (this.#maxMemory ?? Infinity) / 2);
    if (this.runtime.memory() - this.warmBytes > most) return true;
    this.#uncheckedMs = 0;
    return false;
  }

  compile(signal: AbortSignal): Promise<void> {
    this.#calls = -Infinity;
    return this.runtime.compile(this.info, signal);
  }

  noteCall(ranMs: number): void {
    this.#calls++;
    this.#uncheckedMs += ranMs;
    this.runtime.noteCall?.();
  }

  /** Calls now go to a process that has run none. */
  noteFresh(): void {
    this.#calls = this.#uncheckedMs = 0;
    this.warmBytes = this.runtime.memory();
  }
}
