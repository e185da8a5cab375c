// A large character vector may stay in its serialized form from a file to R. Making a million JavaScript strings, and
// then their bytes again, takes longer than all the rest of a table's way.
import { isUtf8 } from 'node:buffer';
import { ByteReader } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';
import { FLAG, TYPE } from './format.js';
import type { RValue } from './r-value.js';

/** The flags of a string, which its size and its bytes follow. `NA` has other flags, and the size -1. */
export const STRING_FLAGS = TYPE.string | FLAG.utf8;
export const NA_STRING_FLAGS = TYPE.string;

const FEWEST_TO_PACK = 4096;

const packed = new WeakMap<RValue, { count: number; parts: Uint8Array[] }>();

/** A character vector whose `values` are made only if something reads them. Each part holds whole strings. */
export function packedCharacter(count: number, parts: Uint8Array[]): RValue {
  let strings: (string | null)[] | undefined;
  const value: RValue = {
    type: 'character',
    get values() {
      strings ??= unpack(packedPartsOf(value));
      // The reader may change them.
      packed.delete(value);
      return strings;
    },
  };
  packed.set(value, { count, parts });
  return value;
}

/** None if its strings have been made. */
export function packedPartsOf(value: RValue): Uint8Array[] {
  return packed.get(value)?.parts ?? [];
}

/** Writes a vector's length and strings, if they are still packed. */
export function writePacked(out: ByteWriter, value: RValue): boolean {
  const strings = packed.get(value);
  if (!strings) return false;
  out.int(strings.count);
  for (const part of strings.parts) out.bytes(part);
  return true;
}

/** Takes many strings as a view of the input, if each is exactly what `serialize` would write for it. */
export function readPacked(input: ByteReader, count: number): RValue | undefined {
  if (count < FEWEST_TO_PACK) return undefined;
  const view = input.peek();
  const limit = view.byteLength;
  let at = 0;
  for (let left = count; left > 0; left--) {
    if (at + 8 > limit) return undefined;
    const flags = view.getInt32(at, true);
    const size = view.getInt32(at + 4, true);
    at += 8;
    if (flags === NA_STRING_FLAGS && size === -1) continue;
    if (flags !== STRING_FLAGS || size < 0 || at + size > limit || !isRText(view, at, at + size)) return undefined;
    at += size;
  }
  return packedCharacter(count, [input.view(at)]);
}

/** Whether these bytes are UTF-8 with no NUL. */
export function isRText(view: DataView, start: number, end: number): boolean {
  // Taking 1 from each byte sets a high bit if one was NUL. A byte outside ASCII has its own set.
  let bits = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    bits |= word | (word - 0x01010101);
  }
  for (; at < end; at++) {
    const byte = view.getUint8(at);
    bits |= byte | (byte - 1);
  }
  if ((bits & 0x80808080) === 0) return true;
  const bytes = new Uint8Array(view.buffer, view.byteOffset + start, end - start);
  return isUtf8(bytes) && !bytes.includes(0);
}

function unpack(parts: Uint8Array[]): (string | null)[] {
  const strings: (string | null)[] = [];
  for (const part of parts) {
    for (const input = new ByteReader(part); input.remaining > 0; ) {
      input.int();
      const size = input.int();
      strings.push(size === -1 ? null : input.text(size, 'utf8'));
    }
  }
  return strings;
}
