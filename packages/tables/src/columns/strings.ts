import { MIB } from '#protocol/limits.js';
import { isRText, NA_STRING_FLAGS, packedCharacter, STRING_FLAGS } from '#protocol/values/packed-strings.js';
import type { RValue } from '#protocol/values/r-value.js';
import type { Budget } from '../common/budget.js';
import { refusal, show } from '../common/refusal.js';

/** Below this size, a loop copies quicker than a call into the engine. */
const SHORT = 64;

/** Builds a character vector in its serialized form, from a file's own bytes. */
export class StringsBuilder {
  readonly #budget: Budget | undefined;
  readonly #parts: Uint8Array[] = [];
  #buffer = Buffer.alloc(0);
  #view = new DataView(this.#buffer.buffer);
  #end = 0;
  #count = 0;

  constructor(budget?: Budget) {
    this.#budget = budget;
  }

  addMissing(): void {
    this.#begin(NA_STRING_FLAGS, -1, 0);
  }

  /** `text` must have no NUL. */
  addText(text: string): void {
    const size = Buffer.byteLength(text);
    this.#begin(STRING_FLAGS, size, size);
    this.#end += this.#buffer.write(text, this.#end);
  }

  /** The bytes must have passed `requireText`. */
  addBytes(from: DataView, start: number, end: number): void {
    const size = end - start;
    this.#begin(STRING_FLAGS, size, size);
    const view = this.#view;
    let to = this.#end;
    this.#end += size;
    if (size >= SHORT) {
      this.#buffer.set(new Uint8Array(from.buffer, from.byteOffset + start, size), to);
      return;
    }
    let at = start;
    for (; at + 4 <= end; at += 4, to += 4) view.setInt32(to, from.getInt32(at, true), true);
    for (; at < end; at++, to++) view.setUint8(to, from.getUint8(at));
  }

  finish(): RValue {
    return packedCharacter(this.#count, [...this.#parts, this.#buffer.subarray(0, this.#end)]);
  }

  #begin(flags: number, length: number, size: number): void {
    if (this.#end + 8 + size > this.#buffer.length) this.#grow(8 + size);
    this.#view.setInt32(this.#end, flags, true);
    this.#view.setInt32(this.#end + 4, length, true);
    this.#end += 8;
    this.#count++;
  }

  #grow(needed: number): void {
    const size = Math.max(needed, Math.min(this.#buffer.length * 4, MIB), 256);
    this.#budget?.spend(size);
    this.#parts.push(this.#buffer.subarray(0, this.#end));
    this.#buffer = Buffer.allocUnsafeSlow(size);
    this.#view = new DataView(this.#buffer.buffer);
    this.#end = 0;
  }
}

export function requireText(from: DataView, start: number, end: number, column: string): void {
  if (start > end) throw new RangeError('a string ends before it starts');
  if (isRText(from, start, end)) return;
  const text = Buffer.from(from.buffer, from.byteOffset + start, Math.min(end - start, 200)).toString();
  throw refusal(`${show(text)} in column ${show(column)} is not UTF-8, or holds a NUL, so R cannot hold it as text.`);
}
