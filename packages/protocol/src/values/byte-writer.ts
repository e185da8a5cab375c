import { LIMITS, MIB, tooLarge } from '../limits.js';

/** From this size on, a block of bytes is worth more care than a copy. */
export const LARGE_BLOCK = 65_536;

/** Bytes that are made only once there is a place for them. `fill` must write all of `target`. */
export interface Deferred {
  length: number;
  fill(target: Uint8Array): void;
}

/** Gathers little-endian data. Large blocks are kept as views, so they must not change until the end. */
export class ByteWriter {
  readonly #parts: (Uint8Array | Deferred)[] = [];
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
      this.block(bytes);
      return;
    }
    this.#reserve(size);
    this.#buffer.set(bytes, this.#end);
    this.#end += size;
  }

  block(block: Uint8Array | Deferred): void {
    this.#cut();
    this.#parts.push(block);
    this.#inParts += block.length;
    this.#check(0);
  }

  /** UTF-8 text, after its length. */
  text(value: string): void {
    this.#reserve(4 + (value.length < 1024 ? value.length * 3 : Buffer.byteLength(value)));
    const size = this.#buffer.write(value, this.#end + 4);
    this.#end = this.#buffer.writeInt32LE(size, this.#end) + size;
  }

  finish(): Uint8Array[] {
    this.#cut();
    return this.#parts.map((part) => (isBytes(part) ? part : join([part])));
  }

  /** All that was written, in one buffer, which is no view of a block that was given. */
  finishWhole(): Buffer {
    if (this.#parts.length === 0) return this.#buffer.subarray(0, this.#end);
    this.#cut();
    return join(this.#parts);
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

function isBytes(part: Uint8Array | Deferred): part is Uint8Array {
  return ArrayBuffer.isView(part);
}

function join(parts: readonly (Uint8Array | Deferred)[]): Buffer {
  const whole = Buffer.allocUnsafeSlow(lengthOfParts(parts));
  let at = 0;
  for (const part of parts) {
    if (isBytes(part)) whole.set(part, at);
    else part.fill(whole.subarray(at, at + part.length));
    at += part.length;
  }
  return whole;
}

export function lengthOfParts(parts: readonly { length: number }[]): number {
  let length = 0;
  for (const part of parts) length += part.length;
  return length;
}
