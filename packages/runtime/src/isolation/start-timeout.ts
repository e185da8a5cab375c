import pTimeout from 'p-timeout';
import { closedError, DroverError } from '#protocol/errors.js';

/** Holds each wait for R, other than for a call, to the option `startTimeout`. */
export class StartTimeout {
  readonly #milliseconds: number;
  readonly #stopping = new AbortController();

  constructor(milliseconds: number) {
    this.#milliseconds = milliseconds;
  }

  get isStopped(): boolean {
    return this.#stopping.signal.aborted;
  }

  async hold<Value>(step: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
    const { signal } = this.#stopping;
    const milliseconds = this.#milliseconds;
    const fallback = (): never => {
      throw new DroverError(
        'TIMEOUT',
        `It was not ready within startTimeout, ${milliseconds} ms. Raise that if the prologue or the packages need longer.`,
      );
    };
    signal.throwIfAborted();
    return pTimeout(step(signal), { milliseconds, signal, fallback });
  }

  /** Fails the wait that is under way, and every later one. */
  stop(): void {
    this.#stopping.abort(closedError());
  }
}
