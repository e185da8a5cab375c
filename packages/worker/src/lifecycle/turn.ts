import type { CallToRun, Pool } from '../pool/pool.js';

/** A turn should last about this long: enough to hide its trips through the store, and too little to be noticed. */
const TARGET_MS = 20;
const MOST_CALLS = 16;

/** The tickets that were taken together, for one thread. Their calls go to the pool as one task. */
export class Turn {
  readonly #pool: Pool;
  readonly #tickets: number;
  readonly #began = performance.now();
  #calls: CallToRun[] = [];
  #running: number;
  #handedBack = false;
  #onOver = (): void => {};
  /** Resolves when the thread can be given more. */
  readonly over = new Promise<void>((resolve) => {
    this.#onOver = resolve;
  });

  constructor(pool: Pool, tickets: number) {
    this.#pool = pool;
    this.#tickets = this.#running = tickets;
  }

  run(call: CallToRun): void {
    const count = this.#calls.push(call);
    if (count === this.#tickets) this.#send();
    // The others' calls come within this tick, if they are to run at all.
    else if (count === 1) process.nextTick(() => this.#send());
  }

  noteHandBack(): void {
    this.#handedBack = true;
  }

  /** Each ticket's, once. */
  leave(): void {
    if (--this.#running === 0) this.#onOver();
  }

  /** How many tickets to take next: as many as fit a turn at the speed of these, and about an even `share`. */
  nextSize(share: number): number {
    if (this.#handedBack) return 1;
    const fitting = Math.floor((TARGET_MS * this.#tickets) / (performance.now() - this.#began));
    return Math.max(1, Math.min(fitting, Math.floor(share) + 1, MOST_CALLS));
  }

  #send(): void {
    const calls = this.#calls;
    this.#calls = [];
    if (calls.length > 0) this.#pool.runTurn(calls);
  }
}
