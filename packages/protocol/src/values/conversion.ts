import { DroverError } from '../errors.js';
import { checkDepth, LIMITS, tooLarge } from '../limits.js';
import type { RValue } from './r-value.js';

/** Far below the size at which a Map throws. */
const MOST_REMEMBERED = 1_000_000;

/**
 * The state of turning one JavaScript value into an R value. A small input can stand for a vast one, as when its parts
 * are shared or its rows are sparse. So memory is reserved before it is taken, and a shared part is converted once.
 */
export class Conversion {
  /** Whether the R value is serialized at once, and is used for nothing else. */
  readonly isForSerializing: boolean;
  #room: number = LIMITS.call;
  /** The containers that hold the value in hand. */
  readonly #parents: object[] = [];
  #converted: Map<object, { value: RValue; depth: number }> | undefined;

  constructor({ isForSerializing = false } = {}) {
    this.isForSerializing = isForSerializing;
  }

  /** Throws `LIMIT` unless this many more bytes would fit in a call. */
  requireRoom(bytes: number): void {
    if (bytes > this.#room) throw tooLarge('the arguments', LIMITS.call);
  }

  reserve(bytes: number): void {
    this.requireRoom(bytes);
    this.#room -= bytes;
  }

  /** What `convert` makes of an array or object, or has made of it before. */
  container(source: object, convert: () => RValue): RValue {
    const depth = this.#parents.length + 1;
    const known = this.#converted?.get(source);
    // Further down, the same value may be too deep.
    if (known && depth <= known.depth) return known.value;
    if (this.#parents.includes(source)) throw cannotHold('a value that contains itself');
    checkDepth(depth);
    this.#parents.push(source);
    const value = convert();
    this.#parents.pop();
    if (!this.#converted || this.#converted.size === MOST_REMEMBERED) this.#converted = new Map();
    this.#converted.set(source, { value, depth });
    return value;
  }
}

export function cannotHold(what: string): DroverError {
  return new DroverError('INVALID_CALL', `R cannot hold ${what}.`);
}
