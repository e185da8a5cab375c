import type { DroverError } from '#protocol/errors.js';
import type { Code, Task } from './messages.js';
import type { Slot } from './slot.js';

/** How long a process waits for its batch's next chunk. */
const KEEP_MS = 100;
const CHECK_MS = 1000;
/** The wait after a failed start. It doubles with each failure. */
const RETRY_MS = { first: 250, most: 10_000 };

/** Looks after a thread's R between tasks: gets it ready, replaces one that dies, and tries a failed start again. */
export class Standby {
  readonly #slot: Slot;
  #code: Code;
  #preparing: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #retryMs = RETRY_MS.first;
  #paused = false;
  /** A start that failed ahead of any task, and that no task has been told of. */
  #failed: { at: number; generation: number } | undefined;

  constructor(slot: Slot, code: Code) {
    this.#slot = slot;
    this.#code = code;
    setInterval(() => this.#check(), CHECK_MS);
  }

  /** The newest code that this thread has heard of. */
  get code(): Code {
    return this.#code;
  }

  /** New code may start where the old did not, so a failed start is tried again soon. */
  learn(code: Code): void {
    if (code.generation <= this.#code.generation) return;
    this.#code = code;
    this.#retryMs = RETRY_MS.first;
    if (this.#slot.failure) this.#plan();
  }

  /** Leaves R to a task, once a start that is under way has ended. Resolves to the failure that the task must take. */
  async pauseFor({ sentAt, handBack }: Task): Promise<DroverError | undefined> {
    this.pause();
    if (this.#preparing && !(handBack && this.#slot.failure)) await this.#preparing;
    const { failure } = this.#slot;
    const failed = this.#failed;
    this.#failed = undefined;
    if (!failure || handBack) return failure;
    // An R that died as it started may have been killed, and an older failure may have been mended since.
    const killed = (failure.cause as DroverError).code === 'CRASHED';
    const waitedForIt = failed && failed.at >= sentAt && failed.generation === this.#code.generation;
    return waitedForIt && !killed ? failure : undefined;
  }

  pause(): void {
    this.#paused = true;
    clearTimeout(this.#timer);
  }

  /** Takes R back from a task. One that is `kept` for a batch is left as it is for a moment. */
  resume({ kept = false } = {}): void {
    this.#paused = false;
    if (kept) this.#after(KEEP_MS, () => this.prepare());
    else this.#plan();
  }

  /** Resolves when R is ready for a call, or has failed to start. */
  prepare(): Promise<void> {
    this.#preparing ??= this.#prepare();
    return this.#preparing;
  }

  async #prepare(): Promise<void> {
    const code = this.#code;
    clearTimeout(this.#timer);
    await this.#slot.prepare(code);
    this.#preparing = undefined;
    this.#failed = this.#slot.failure && { at: Date.now(), generation: code.generation };
    this.#plan();
  }

  #plan(): void {
    if (this.#paused || this.#preparing) return;
    if (this.#slot.failure) {
      this.#after(this.#retryMs, () => {
        this.#retryMs = Math.min(2 * this.#retryMs, RETRY_MS.most);
        return this.prepare();
      });
    } else this.#retryMs = RETRY_MS.first;
  }

  #check(): void {
    if (!this.#paused && !this.#preparing && !this.#slot.failure && this.#slot.hasDied) void this.prepare();
  }

  #after(milliseconds: number, action: () => unknown): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }
}
