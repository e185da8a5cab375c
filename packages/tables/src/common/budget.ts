import { DroverError } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';

/** Bytes that a file may have, as it is and when it is unpacked. */
export const MAX_TABLE = 512 * MIB;

/** Counts what a file unpacks to. A reader spends before it allocates. */
export class Budget {
  readonly #limit: number;
  #spent = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get spent(): number {
    return this.#spent;
  }

  spend(bytes: number): void {
    if (!(bytes >= 0)) throw new RangeError('a size is not a count of bytes');
    this.#spent += bytes;
    if (this.#spent <= this.#limit) return;
    const limit = Math.round(this.#limit / MIB);
    throw new DroverError('LIMIT', `it unpacks to more than the limit of ${limit} MiB. Split it.`);
  }
}
