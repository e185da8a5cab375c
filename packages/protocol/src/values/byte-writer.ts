import { LIMITS, tooLarge } from '../limits.js';

/** A growing little-endian buffer. */
export class ByteWriter {
  #buffer = Buffer.allocUnsafe(256);
  #length = 0;
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  int(value: number): void {
    this.#reserve(4);
    this.#length = this.#buffer.writeInt32LE(value, this.#length);
  }

  bytes(view: ArrayBufferView): void {
    this.#reserve(view.byteLength);
    this.#buffer.set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength), this.#length);
    this.#length += view.byteLength;
  }

  /** UTF-8 text, after its length. */
  text(value: string): void {
    this.#reserve(4 + (value.length < 1024 ? value.length * 3 : Buffer.byteLength(value)));
    const size = this.#buffer.write(value, this.#length + 4);
    this.#length = this.#buffer.writeInt32LE(size, this.#length) + size;
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  #reserve(size: number): void {
    const needed = this.#length + size;
    if (needed <= this.#buffer.length) return;
    if (needed > this.#limit) throw tooLarge('the arguments', LIMITS.call);
    const grown = Buffer.allocUnsafe(Math.max(needed + 1024, this.#buffer.length * 2));
    this.#buffer.copy(grown, 0, 0, this.#length);
    this.#buffer = grown;
  }
}
