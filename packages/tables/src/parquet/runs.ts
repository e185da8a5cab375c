// Parquet's small integers, such as a dictionary's indices, are runs of one value and runs of packed bits.

import { readVarInt } from './hyparquet-internals.js';

/** A value of up to this width lies within one word, wherever in a byte it starts. */
const MOST_BITS = 25;

/** Fills `output`. hyparquet's own decoder trusts a run's length, and takes four times as long. */
export function readRuns(bytes: Uint8Array, width: number, output: Uint8Array | Int32Array): void {
  // With room for `unpack` to read past the end.
  const padded = new Uint8Array(bytes.length + 16);
  padded.set(bytes);
  const reader = { view: new DataView(padded.buffer), offset: 0 };
  if (width > 32) throw new Error('a page has indices of more than 32 bits');
  const mask = 2 ** width - 1;
  for (let at = 0; at < output.length; ) {
    const header = readVarInt(reader) >>> 0;
    const isPacked = header & 1;
    const end = Math.min(at + (header >>> 1) * (isPacked ? 8 : 1), output.length);
    // Some writers leave out the padding of the last run, but none leaves out a value.
    const needed = Math.ceil(((isPacked ? end - at : 1) * width) / 8);
    if (reader.offset + needed > bytes.length) throw new Error('a page is shorter than it says');
    if (!isPacked) output.fill(reader.view.getInt32(reader.offset, true) & mask, at, end);
    else (width > MOST_BITS ? unpackWide : unpack)(reader.view, reader.offset, width, output, at, end);
    reader.offset += isPacked ? (header >>> 1) * width : Math.ceil(width / 8);
    at = end;
  }
}

/** Whether they start with a run of `count` ones or more, of one bit each. */
export function isAllOnes(bytes: Uint8Array, count: number): boolean {
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  const header = readVarInt(reader) >>> 0;
  return (header & 1) === 0 && header >>> 1 >= count && bytes[reader.offset] === 1;
}

/**
 * Four at a time, as some processors hold each read until the writes before it are placed. Only the end of `output`
 * cuts a run short of a multiple of eight, and what is written past that is dropped.
 */
function unpack(
  view: DataView,
  offset: number,
  width: number,
  output: Uint8Array | Int32Array,
  start: number,
  end: number,
): void {
  const mask = (1 << width) - 1;
  for (let at = start, bit = 0; at < end; at += 4, bit += 4 * width) {
    const bit2 = bit + width;
    const bit3 = bit2 + width;
    const bit4 = bit3 + width;
    const first = view.getInt32(offset + (bit >>> 3), true) >> (bit & 7);
    const second = view.getInt32(offset + (bit2 >>> 3), true) >> (bit2 & 7);
    const third = view.getInt32(offset + (bit3 >>> 3), true) >> (bit3 & 7);
    const fourth = view.getInt32(offset + (bit4 >>> 3), true) >> (bit4 & 7);
    output[at] = first & mask;
    output[at + 1] = second & mask;
    output[at + 2] = third & mask;
    output[at + 3] = fourth & mask;
  }
}

function unpackWide(...[view, offset, width, output, start, end]: Parameters<typeof unpack>): void {
  for (let at = start, bit = 0; at < end; at++, bit += width) {
    const word = view.getBigUint64(offset + Math.floor(bit / 8), true);
    output[at] = Number(BigInt.asUintN(width, word >> BigInt(bit % 8)));
  }
}
