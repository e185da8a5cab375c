// A request is put together from parts that were serialized apart, so no part may refer to another by number.
import { ByteWriter, lengthOfParts } from '#protocol/values/byte-writer.js';
import { FLAG, HEADER, TYPE } from '#protocol/values/format.js';
import { character, type RValue } from '#protocol/values/r-value.js';
import { MAX_SERIALIZED, serializeToParts, writeData, writeString } from '#protocol/values/serialize.js';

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
    this.#start(names ? TYPE.list | FLAG.attributes : TYPE.list, length);
    elements();
    if (names) this.written(names);
  }

  written(parts: Written): void {
    for (const part of parts) this.#out.bytes(part);
  }

  data(value: RValue): void {
    if (value.type === 'null') this.null();
    else writeData(this.#out, value);
  }

  // The rest write what `data` would, with no value to build and check. `undefined` is NULL.

  flag(value: boolean): void {
    this.#start(TYPE.logical, 1);
    this.#out.int(value ? 1 : 0);
  }

  number(value: number | undefined): void {
    if (value === undefined) this.null();
    else {
      this.#start(TYPE.double, 1);
      this.#out.double(value);
    }
  }

  text(value: string | undefined): void {
    if (value === undefined) this.null();
    else this.texts([value]);
  }

  texts(values: string[]): void {
    this.#start(TYPE.character, values.length);
    for (const value of values) writeString(this.#out, value);
  }

  integers(values: Int32Array): void {
    this.#start(TYPE.integer, values.length);
    this.#out.bytes(values);
  }

  null(): void {
    this.#out.int(TYPE.null);
  }

  #start(type: number, length: number): void {
    this.#out.int(type);
    this.#out.int(length);
  }

  finish(): Uint8Array[] {
    return this.#out.finish();
  }
}
