import pTimeout from 'p-timeout';
import { encodeRequest, type Runtime } from '../runtime.js';
import { childrenMark, type Family } from './family.js';

const FENCE_MS = 5000;

/** Looks after the processes that calls start from one R process. */
export class CallChildren {
  readonly #runtime: Runtime;
  readonly #family: Family;
  readonly #pid: number;
  #mark: string;

  constructor(runtime: Runtime, family: Family, pid: number) {
    this.#runtime = runtime;
    this.#family = family;
    this.#pid = pid;
    this.#mark = childrenMark(pid);
  }

  /** See `Runtime.endChildren`. */
  async end(reusable: boolean): Promise<boolean> {
    const mark = childrenMark(this.#pid);
    if (mark === this.#mark) return reusable;
    this.#mark = mark;
    // A package may still count on a process that is killed here, as future does on its workers.
    if (this.#family.killCalls(this.#pid) || !reusable) return false;
    // One that ended by itself may have written after R answered.
    const { channel } = this.#runtime;
    channel.skipToFence();
    this.#runtime.send(encodeRequest({ kind: 'fence' }));
    return pTimeout(channel.expect('fenced'), { milliseconds: FENCE_MS }).then(
      () => true,
      () => false,
    );
  }
}
