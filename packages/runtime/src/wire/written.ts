// A request is put together from parts that were serialized apart, so no part may refer to another by number.
import { ByteWriter, LARGE_BLOCK, lengthOfParts } from '#protocol/values/byte-writer.js';
import { TYPE } from '#protocol/values/format.js';
import { character, namedList, type RValue } from '#protocol/values/r-value.js';
import { MAX_SERIALIZED, serializeToParts, writeData } from '#protocol/values/serialize.js';

/** One serialized element of a list. */
export type Written = Uint8Array[];

/** A plain vector of up to this size stands in the call itself, and is bound to no name. */
const SMALL_BYTES = 256;

export function write(data: RValue): Written {
  const out = new ByteWriter(MAX_SERIALIZED);
  writeData(out, data);
  return out.finish();
}

/** A whole serialized value, as a raw vector for R to unserialize later. */
export function asRaw(parts: Uint8Array[]): Written {
  const start = Buffer.allocUnsafe(8);
  start.writeInt32LE(lengthOfParts(parts), start.writeInt32LE(TYPE.raw));
  return [start, ...parts];
}

/** R's empty argument. */
export const SKIPPED_ARGUMENT = write(namedList(['expression'], [{ type: 'symbol', name: '' }]));

/** An argument of this `size`, in one of the forms that arguments.R takes. */
export function writeArgument(value: RValue, size: number, isData: boolean, maxMemory: number | undefined): Written {
  if ('source' in value && value.type !== 'input') return write(character([value.type, value.source]));
  if (isData && size <= SMALL_BYTES && value.type !== 'list' && !value.attributes) {
    return write(namedList(['expression'], [value]));
  }
  // This spares R a copy. But R reads a request before the call begins, and cannot then report a lack of memory.
  if (isData && size >= LARGE_BLOCK && maxMemory === undefined) {
    return write(namedList(['bound'], [{ type: 'list', values: [value] }]));
  }
  return asRaw(serializeToParts(value));
}
