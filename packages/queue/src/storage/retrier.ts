import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { closedError } from '#protocol/errors.js';
import { StoreFailure } from './object-store.js';

/** How long an operation is repeated after its first failure, by who is waiting for it. */
export const RETRY_MS = {
  /** For what has another way on: a check, a sweep, or a cache entry. */
  brief: 2000,
  /** For a request whose caller can send it again. */
  request: 15_000,
  /** For work that was accepted, and for its result. */
  outage: Infinity,
} as const;

/** For an address that has never answered. */
const FIRST_CONTACT_MS = 5000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

/**
 * Repeats a store's operations through an outage. Two kinds of failure are no outage, and are reported soon:
 * - A store that has never worked, and does not say that it is busy, probably has a wrong address or credentials.
 * - A store that refuses one object while it takes another will refuse that object for good.
 */
export class Retrier {
  readonly #takesAnotherObject: () => Promise<boolean>;
  readonly #closing = new AbortController();
  #hasWorked = false;

  constructor(takesAnotherObject: () => Promise<boolean>) {
    this.#takesAnotherObject = takesAnotherObject;
    // Any number of operations may be pausing at once.
    setMaxListeners(0, this.#closing.signal);
  }

  async run<Result>(operation: () => Promise<Result>, retryMs: number): Promise<Result> {
    let failedAt: number | undefined;
    let workedForOthers = false;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        const result = await operation();
        this.#hasWorked = true;
        return result;
      } catch (error) {
        if (this.#closing.signal.aborted) throw closedError();
        if (!(error instanceof StoreFailure)) throw error;
        failedAt ??= performance.now();
        if (performance.now() - failedAt >= this.#limitFor(error, retryMs)) throw error;
        const worksForOthers = error.kind === 'refused' && (await this.#takesAnotherObject());
        // The first time, the outage may just have ended.
        if (worksForOthers && workedForOthers) throw error;
        workedForOthers = worksForOthers;
      }
      await sleep((pause * (1 + Math.random())) / 2, undefined, { signal: this.#closing.signal }).catch(() => {});
    }
  }

  /** Ends the pauses. Close the store too, so that the next attempts fail. */
  close(): void {
    this.#closing.abort();
  }

  #limitFor({ kind }: StoreFailure, retryMs: number): number {
    if (kind === 'refused') return this.#hasWorked && retryMs > RETRY_MS.brief ? retryMs : 0;
    return kind === 'busy' || this.#hasWorked ? retryMs : Math.min(retryMs, FIRST_CONTACT_MS);
  }
}
