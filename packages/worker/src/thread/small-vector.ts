// The commonest argument, a few numbers or flags, needs no parsing: its type and its length say all that there is.
import { HEADER, TYPE } from '#protocol/values/format.js';
import { NULL, namedList } from '#protocol/values/r-value.js';
import { type Written, write } from './request-writer.js';

/** A plain vector of up to this size stands in the call itself, and is bound to no name. */
export const SMALL_BYTES = 256;

const VALUES_AT = HEADER.length + 8;
/** A list of one element takes eight bytes before it, and NULL takes four. */
const AROUND = Buffer.concat(write(namedList(['expression'], [NULL])));
const [BEFORE, AFTER] = [AROUND.subarray(0, 8), AROUND.subarray(12)];

/** The argument as R takes it, if these bytes are exactly a small logical, integer or double vector. */
export function asSmallVector(bytes: Uint8Array): Written | undefined {
  if (bytes.length < VALUES_AT || bytes.length > SMALL_BYTES) return undefined;
  for (let at = 0; at < HEADER.length; at++) if (bytes[at] !== HEADER[at]) return undefined;
  const type = intAt(bytes, HEADER.length);
  const width = type === TYPE.double ? 8 : type === TYPE.integer || type === TYPE.logical ? 4 : 0;
  if (width === 0 || intAt(bytes, HEADER.length + 4) * width !== bytes.length - VALUES_AT) return undefined;
  return [BEFORE, bytes.subarray(HEADER.length), AFTER];
}

function intAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}
