// A column's pages, through hyparquet's own decoders. Its public reader makes a JavaScript value of every cell, which
// alone takes several times as long as R's readers do. So its version is exact.
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import type { Budget } from '../budget.js';
import { CODECS } from './codecs.js';
import { isAllOnes, readRuns } from './runs.js';
import { Scratch } from './scratch.js';
import { unpackSnappy } from './snappy.js';

type Header = ReturnType<typeof parquetHeader>;

const NUMBER_BYTES: Record<string, number> = { INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8 };

/** The part of a column that is in one group of rows. */
export interface Chunk {
  meta: ColumnMetaData;
  pages: { header: Header; bytes: Uint8Array }[];
}

export interface Page {
  rows: number;
  /** For each row, 0 if it is missing. Left out when none is. */
  present?: Uint8Array;
  /** One for each row that is present: its value or, if there is a dictionary, its index in that. */
  values: DecodedArray;
  dictionary?: DecodedArray;
  /** In place of `values`: strings, each after its size, or numbers of which none is missing. */
  plain?: Uint8Array;
}

/** Finds a chunk's pages and counts what they claim to unpack to, without unpacking any. */
export function findPages(file: Buffer, meta: ColumnMetaData, budget: Budget): Chunk {
  const offsets = [meta.dictionary_page_offset, meta.data_page_offset].filter(Boolean).map(Number);
  const reader = { view: new DataView(file.buffer, file.byteOffset, file.length), offset: Math.min(...offsets) };
  const pages: Chunk['pages'] = [];
  let left = Number(meta.num_values);
  const hasOnlyDictionary = (): boolean => pages.length === 0 && Boolean(meta.dictionary_page_offset);
  while (left > 0 || hasOnlyDictionary()) {
    const header = parquetHeader(reader);
    const bytes = file.subarray(reader.offset, reader.offset + header.compressed_page_size);
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    const fits = count >= 0 && count <= left && entries <= 8 * header.uncompressed_page_size;
    if (bytes.length !== header.compressed_page_size || !fits) throw new Error('a page does not fit its column');
    budget.spend(header.uncompressed_page_size);
    reader.offset += bytes.length;
    left -= count;
    pages.push({ header, bytes });
  }
  return { meta, pages };
}

/**
 * The pages of a column that is not nested. A dictionary is given once by itself too, in a page of no rows. With
 * `keepsPlain`, values that are stored one after another are left so. A page's values hold only until the next is read.
 */
export function* readPages(chunks: Chunk[], schemaPath: SchemaTree[], keepsPlain = false): Generator<Page> {
  const { element, path: pathInSchema } = schemaPath[1];
  const [indices, unpacked] = [new Scratch(), new Scratch()];
  // Other callers keep views of a page.
  const codecs: Compressors = keepsPlain
    ? { ...CODECS, SNAPPY: (input, size) => unpackSnappy(input, size, unpacked) }
    : CODECS;
  for (const { meta, pages } of chunks) {
    const { type, codec } = meta;
    const decoder = { pathInSchema, type, element, schemaPath, codec, parsers: DEFAULT_PARSERS, compressors: CODECS };
    const unpackValues = (part: Uint8Array, size: number): Uint8Array => decompressPage(part, size, codec, codecs);
    let dictionary: DecodedArray = [];
    for (const { header, bytes } of pages) {
      const unpack = (): Uint8Array => decompressPage(bytes, header.uncompressed_page_size, codec, CODECS);
      const { dictionary_page_header: entries, data_page_header: first, data_page_header_v2: second } = header;
      if (entries) {
        dictionary = readPlain(readerOf(unpack()), type, entries.num_values, element.type_length);
        yield { rows: 0, values: [], dictionary };
      }
      const { num_values: rows = 0, encoding = '' } = first ?? second ?? {};
      if (rows === 0) continue;
      const isIndexed = encoding.endsWith('_DICTIONARY');
      if (!isIndexed && encoding !== 'PLAIN') {
        const page = first ? readDataPage(unpack(), first, decoder) : readDataPageV2(bytes, header, decoder);
        const present = page.dataPage.length < rows ? (page.definitionLevels as Uint8Array) : undefined;
        yield { rows, present, values: page.dataPage };
        continue;
      }
      const { levels, body } = splitPage(header, bytes, unpackValues, element.repetition_type !== 'REQUIRED');
      const { present, count } = presenceOf(levels, rows);
      if (isIndexed) yield { rows, present, values: indicesOf(body, indices.words(count)), dictionary };
      else if (type === 'BOOLEAN') yield { rows, present, values: bitsOf(body, indices.words(count)) };
      else if (keepsPlain && (type === 'BYTE_ARRAY' || !present)) yield { rows, present, values: [], plain: body };
      else if (body.length < count * (NUMBER_BYTES[type] ?? 0)) throw new Error('a page is shorter than it says');
      else yield { rows, present, values: readPlain(readerOf(body), type, count, element.type_length) };
    }
  }
}

/** Whether all of a column's values are in its dictionaries, and repeat. */
export function repeats(chunks: Chunk[], rows: number): boolean {
  const headers = chunks.flatMap(({ pages }) => pages.map(({ header }) => header));
  const entries = headers.reduce((count, header) => count + (header.dictionary_page_header?.num_values ?? 0), 0);
  const isIndexed = (header: Header): boolean =>
    (header.data_page_header ?? header.data_page_header_v2)?.encoding.endsWith('_DICTIONARY') ?? true;
  return entries > 0 && entries <= rows / 2 && headers.every(isIndexed);
}

/** A page's definition levels, which say which rows have a value, and its values. Version 2 compresses only those. */
function splitPage(
  { data_page_header_v2: second, uncompressed_page_size: size }: Header,
  bytes: Uint8Array,
  unpack: (bytes: Uint8Array, size: number) => Uint8Array,
  hasLevels: boolean,
): { levels?: Uint8Array; body: Uint8Array } {
  if (second) {
    const { repetition_levels_byte_length: start, definition_levels_byte_length: length, is_compressed } = second;
    const [rest, restSize] = [bytes.subarray(start + length), size - start - length];
    if (start < 0 || length < 0) throw new Error('a page does not fit its column');
    const body = is_compressed && restSize > 0 ? unpack(rest, restSize) : rest;
    return { levels: hasLevels ? bytes.subarray(start, start + length) : undefined, body };
  }
  const page = unpack(bytes, size);
  if (!hasLevels) return { body: page };
  const end = 4 + readerOf(page).view.getUint32(0, true);
  return { levels: page.subarray(4, end), body: page.subarray(end) };
}

function presenceOf(levels: Uint8Array | undefined, rows: number): { present?: Uint8Array; count: number } {
  if (!levels || isAllOnes(levels, rows)) return { count: rows };
  const present = new Uint8Array(rows);
  readRuns(levels, 1, present);
  if (!present.includes(0)) return { count: rows };
  let count = 0;
  for (let row = 0; row < rows; row++) if (present[row]) count++;
  return { present, count };
}

/** The first byte is their width in bits. */
function indicesOf(body: Uint8Array, output: Int32Array): Int32Array {
  if (output.length > 0 && body[0] > 0) readRuns(body.subarray(1), body[0], output);
  else output.fill(0);
  return output;
}

function bitsOf(body: Uint8Array, output: Int32Array): Int32Array {
  if (body.length * 8 < output.length) throw new Error('a page is shorter than it says');
  for (let at = 0; at < output.length; at += 4) {
    const four = body[at >> 3] >> (at & 7);
    output[at] = four & 1;
    output[at + 1] = (four >> 1) & 1;
    output[at + 2] = (four >> 2) & 1;
    output[at + 3] = (four >> 3) & 1;
  }
  return output;
}

function readerOf({ buffer, byteOffset, length }: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(buffer, byteOffset, length), offset: 0 };
}
