import { DroverError } from '../errors.js';

export function malformed(reason: string): DroverError {
  return new DroverError('INVALID_CALL', `A value is malformed: ${reason}.`);
}

/** Reads little-endian data, and never past its end. */
export class ByteReader {
  readonly #buffer: Buffer;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.#buffer.length - this.#offset;
  }

  int(): number {
    return this.#buffer.readInt32LE(this.#take(4));
  }

  /** A count of items of at least `itemSize` bytes each, checked before anything is allocated for them. */
  count(itemSize: number): number {
    const count = this.int();
    if (count < 0 || count * itemSize > this.remaining) throw malformed('a length runs past the end');
    return count;
  }

  view(size: number): Uint8Array {
    const start = this.#take(size);
    return this.#buffer.subarray(start, start + size);
  }

  /** All that is left, which is not taken. */
  peek(): DataView {
    return new DataView(this.#buffer.buffer, this.#buffer.byteOffset + this.#offset, this.remaining);
  }

  /** Numbers of `_width` bytes each: a copy, so that it is aligned for a typed array and does not hold the whole input. */
  copy(size: number, _width: number): ArrayBuffer {
    return new Uint8Array(this.view(size)).buffer;
  }

  text(size: number, encoding: 'utf8' | 'latin1'): string {
    const start = this.#take(size);
    return this.#buffer.toString(encoding, start, start + size);
  }

  #take(size: number): number {
    if (size < 0 || size > this.remaining) throw malformed('it ends too soon');
    this.#offset += size;
    return this.#offset - size;
  }
}
