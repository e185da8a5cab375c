import { LIMITS, MIB, tooLarge } from '../limits.js';

/** From this size on, a block of bytes is worth more care than a copy. */
export const LARGE_BLOCK = 65_536;

/** Gathers little-endian data. Large blocks are kept as views, so they must not change until the end. */
export class ByteWriter {
  readonly #parts: Uint8Array[] = [];
  #inParts = 0;
  #buffer: Buffer;
  #start = 0;
  #end = 0;
  readonly #limit: number;

  constructor(limit: number, expected = 128) {
    this.#buffer = Buffer.allocUnsafe(expected);
    this.#limit = limit;
  }

  int(value: number): void {
    this.#reserve(4);
    this.#end = this.#buffer.writeInt32LE(value, this.#end);
  }

  double(value: number): void {
    this.#reserve(8);
    this.#end = this.#buffer.writeDoubleLE(value, this.#end);
  }

  bytes(view: ArrayBufferView): void {
    const size = view.byteLength;
    const bytes = view instanceof Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, size);
    if (size >= LARGE_BLOCK) {
      this.#cut();
      this.#parts.push(bytes);
      this.#inParts += size;
      this.#check(0);
      return;
    }
    this.#reserve(size);
    this.#buffer.set(bytes, this.#end);
    this.#end += size;
  }

  /** UTF-8 text, after its length. */
  text(value: string): void {
    this.#reserve(4 + (value.length < 1024 ? value.length * 3 : Buffer.byteLength(value)));
    const size = this.#buffer.write(value, this.#end + 4);
    this.#end = this.#buffer.writeInt32LE(size, this.#end) + size;
  }

  finish(): Uint8Array[] {
    this.#cut();
    return this.#parts;
  }

  #cut(): void {
    if (this.#end > this.#start) this.#parts.push(this.#buffer.subarray(this.#start, this.#end));
    this.#inParts += this.#end - this.#start;
    this.#start = this.#end;
  }

  #check(more: number): void {
    if (this.#inParts + this.#end - this.#start + more > this.#limit) throw tooLarge('the arguments', LIMITS.call);
  }

  #reserve(size: number): void {
    if (this.#end + size <= this.#buffer.length) return;
    this.#check(size);
    if (this.#buffer.length >= LARGE_BLOCK) this.#cut();
    const kept = this.#end - this.#start;
    const grown = Buffer.allocUnsafe(Math.max(kept + size + 1024, Math.min(this.#buffer.length * 4, MIB)));
    this.#buffer.copy(grown, 0, this.#start, this.#end);
    this.#buffer = grown;
    this.#start = 0;
    this.#end = kept;
  }
}

export function lengthOfParts(parts: readonly Uint8Array[]): number {
  let length = 0;
  for (const part of parts) length += part.length;
  return length;
}
