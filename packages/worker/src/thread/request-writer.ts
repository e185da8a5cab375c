// A request is put together from parts that were serialized apart, so no part may refer to another by number.
import { ByteWriter, lengthOfParts } from '#protocol/values/byte-writer.js';
import { FLAG, HEADER, TYPE } from '#protocol/values/format.js';
import { character, type RValue } from '#protocol/values/r-value.js';
import { MAX_SERIALIZED, serializeToParts, writeData } from '#protocol/values/serialize.js';

/** One serialized element of a list. */
export type Written = Uint8Array[];

export function write(data: RValue): Written {
  const out = new ByteWriter(MAX_SERIALIZED);
  writeData(out, data);
  return out.finish();
}

/** Any value, as a raw vector for R to unserialize once the call has begun. */
export function writeAsRaw(value: RValue): Written {
  const parts = serializeToParts(value);
  const start = Buffer.allocUnsafe(8);
  start.writeInt32LE(lengthOfParts(parts), start.writeInt32LE(TYPE.raw));
  return [start, ...parts];
}

/** What follows the elements of a list with these names. */
export function writeNames(names: string[]): Written {
  return write({ type: 'pairlist', tags: ['names'], values: [character(names)] });
}

export class RequestWriter {
  readonly #out: ByteWriter;

  constructor(expectedBytes: number) {
    this.#out = new ByteWriter(Infinity, expectedBytes);
    this.#out.bytes(HEADER);
  }

  /** `elements` must write `length` of them. */
  list(length: number, names: Written | undefined, elements: () => void): void {
    this.#out.int(names ? TYPE.list | FLAG.attributes : TYPE.list);
    this.#out.int(length);
    elements();
    if (names) this.written(names);
  }

  written(parts: Written): void {
    for (const part of parts) this.#out.bytes(part);
  }

  data(value: RValue): void {
    writeData(this.#out, value);
  }

  finish(): Uint8Array[] {
    return this.#out.finish();
  }
}
