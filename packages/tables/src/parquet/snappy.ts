import { compressors } from 'hyparquet-compressors';
import { Scratch } from './scratch.js';

/** Snappy leaves what it cannot shorten, such as most doubles, as literals. Those need one copy, and no decoder. */
export function unpackSnappy(input: Uint8Array, size: number, scratch = new Scratch()): Uint8Array {
  const literals = input.length > size && literalsOf(input, size);
  if (!literals) return (compressors.SNAPPY as typeof unpackSnappy)(input, size);
  if (literals.length === 1) return literals[0];
  const output = scratch.bytes(size);
  let at = 0;
  for (const literal of literals) {
    output.set(literal, at);
    at += literal.length;
  }
  return output;
}

/** `undefined` unless the input is nothing but literals, of `size` bytes in all. */
function literalsOf(input: Uint8Array, size: number): Uint8Array[] | undefined {
  const literals: Uint8Array[] = [];
  // They follow the size, as a varint.
  let at = input.findIndex((byte) => byte < 128) + 1;
  let left = size;
  while (at < input.length) {
    const tag = input[at++];
    // A length from 60 on says that the true one follows, in up to four bytes.
    const width = (tag >> 2) - 59;
    if ((tag & 3) !== 0 || width < 1) return undefined;
    let length = 1;
    for (let place = 0; place < width; place++) length += input[at++] * 256 ** place;
    literals.push(input.subarray(at, at + length));
    at += length;
    left -= length;
  }
  return at === input.length && left === 0 ? literals : undefined;
}
