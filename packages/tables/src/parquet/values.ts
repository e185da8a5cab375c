// A page's values, in each of Parquet's encodings. hyparquet's decoders trust a length, so it is checked here.
import type { DecodedArray, SchemaElement } from 'hyparquet';
import type { Budget } from '../common/budget.js';
import {
  type ColumnDecoder,
  type DataPageHeader,
  type DataReader,
  deltaBinaryUnpack,
  readDataPage,
  readPlain,
  readVarInt,
} from './hyparquet-internals.js';
import { readRuns } from './runs.js';

/** The least that a plain value takes. */
const PLAIN_BITS = { BOOLEAN: 1, INT32: 32, FLOAT: 32, INT64: 64, DOUBLE: 64, INT96: 96, BYTE_ARRAY: 32 };

export function readerOf({ buffer, byteOffset, length }: Uint8Array): DataReader {
  return { view: new DataView(buffer, byteOffset, length), offset: 0 };
}

export function plainValues(
  body: Uint8Array,
  count: number,
  { type = 'INT32', type_length: length }: SchemaElement,
): DecodedArray {
  const bits = type === 'FIXED_LEN_BYTE_ARRAY' ? 8 * (length ?? 0) : PLAIN_BITS[type];
  if (count < 0 || bits <= 0 || count * bits > 8 * body.length) throw shortPage();
  const reader = readerOf(body);
  const values = readPlain(reader, type, count, length);
  if (reader.offset > body.length) throw shortPage();
  return values;
}

/** Those that are neither plain, nor indices, nor booleans. `budget` counts what they unpack to. */
export function encodedValues(
  body: Uint8Array,
  count: number,
  encoding: string,
  element: SchemaElement,
  budget: Budget,
): DecodedArray {
  if (count === 0) return [];
  if (encoding === 'RLE') throw new Error('a page has an encoding that only booleans may have');
  if (encoding === 'DELTA_BINARY_PACKED') checkDeltas(readerOf(body), count);
  if (encoding.endsWith('_BYTE_ARRAY')) budget.spend(deltaTextSize(body, count, encoding === 'DELTA_BYTE_ARRAY'));
  if (
    encoding === 'BYTE_STREAM_SPLIT' &&
    element.type === 'FIXED_LEN_BYTE_ARRAY' &&
    count * (element.type_length ?? 0) > body.length
  ) {
    throw shortPage();
  }
  // With no path, the library looks for no levels before the values.
  const decoder = { type: element.type, element, schemaPath: [] } as unknown as ColumnDecoder;
  return readDataPage(body, { num_values: count, encoding } as DataPageHeader, decoder).dataPage;
}

/** Deltas start with the values in a block, the parts of a block, and the values in all. */
function checkDeltas(reader: DataReader, count: number): void {
  const [size, parts, total] = [readVarInt(reader), readVarInt(reader), readVarInt(reader)];
  const fitsPage = count === 1 || parts <= reader.view.byteLength;
  if (!(size > 0 && parts > 0 && size % (8 * parts) === 0 && fitsPage && total >= count)) {
    throw new Error('a page of deltas is malformed');
  }
}

/** The bytes that strings share with the string before them, and so take no room in the page. */
function deltaTextSize(body: Uint8Array, count: number, hasPrefixes: boolean): number {
  const reader = readerOf(body);
  const [prefixes, suffixes] = [new Int32Array(count), new Int32Array(count)];
  for (const lengths of hasPrefixes ? [prefixes, suffixes] : [suffixes]) {
    checkDeltas({ ...reader }, count);
    deltaBinaryUnpack(reader, count, lengths);
  }
  let [shared, previous, left] = [0, 0, body.length - reader.offset];
  for (let at = 0; at < count; at++) {
    left -= suffixes[at];
    if (suffixes[at] < 0 || left < 0 || prefixes[at] < 0 || prefixes[at] > previous) throw shortPage();
    shared += prefixes[at];
    previous = prefixes[at] + suffixes[at];
  }
  return shared;
}

/** The first byte is their width in bits. */
export function indicesOf(body: Uint8Array, output: Int32Array): Int32Array {
  if (output.length > 0 && body.length === 0) throw shortPage();
  if (output.length > 0 && body[0] > 0) readRuns(body.subarray(1), body[0], output);
  else output.fill(0);
  return output;
}

/** As 0 and 1. Runs follow their size. */
export function booleansOf(body: Uint8Array, encoding: string, output: Int32Array): Int32Array {
  if (encoding === 'RLE') {
    readRuns(body.subarray(4), 1, output);
    return output;
  }
  if (encoding !== 'PLAIN') throw new Error('a page has an encoding that booleans may not have');
  if (body.length * 8 < output.length) throw shortPage();
  for (let at = 0; at < output.length; at += 4) {
    const four = body[at >> 3] >> (at & 7);
    output[at] = four & 1;
    output[at + 1] = (four >> 1) & 1;
    output[at + 2] = (four >> 2) & 1;
    output[at + 3] = (four >> 3) & 1;
  }
  return output;
}

function shortPage(): Error {
  return new Error('a page is shorter than it says');
}
