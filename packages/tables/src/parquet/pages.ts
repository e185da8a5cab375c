// A column's pages, through hyparquet's own decoders.
import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import type { Budget } from '../common/budget.js';
import { checkStruct } from './check-thrift.js';
import { CODECS } from './codecs.js';
import { decompressPage, getMaxDefinitionLevel, getMaxRepetitionLevel, parquetHeader } from './hyparquet-internals.js';
import { isAllOnes, readRuns } from './runs.js';
import { Scratch } from './scratch.js';
import { unpackSnappy } from './snappy.js';
import { booleansOf, encodedValues, indicesOf, plainValues, readerOf } from './values.js';

type Header = ReturnType<typeof parquetHeader>;

/** Definition levels say how much of an entry's path is present, and repetition levels where a list goes on. */
interface Levels<Each> {
  definition: Each;
  repetition: Each;
}

/** The part of a column that is in one group of rows. */
export interface Chunk {
  meta: ColumnMetaData;
  pages: { header: Header; bytes: Uint8Array }[];
  /** Counts what the file's pages unpack to. */
  budget: Budget;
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
  /** In place of `present`, for a leaf of a nested column. Its `rows` are then its entries. */
  levels?: Levels<Uint8Array>;
}

/** Finds a chunk's pages, checks those that have a checksum, and counts what they claim to unpack to. */
export function findPages(file: Buffer, meta: ColumnMetaData, budget: Budget): Chunk {
  const offsets = [meta.dictionary_page_offset, meta.data_page_offset].filter(Boolean).map(Number);
  const reader = { view: new DataView(file.buffer, file.byteOffset, file.length), offset: Math.min(...offsets) };
  const pages: Chunk['pages'] = [];
  let left = Number(meta.num_values);
  const hasOnlyDictionary = (): boolean => pages.length === 0 && Boolean(meta.dictionary_page_offset);
  while (left > 0 || hasOnlyDictionary()) {
    checkStruct(reader.view, reader.offset);
    const header = parquetHeader(reader);
    const bytes = file.subarray(reader.offset, reader.offset + header.compressed_page_size);
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    const fits = count >= 0 && count <= left && entries <= 8 * header.uncompressed_page_size;
    if (bytes.length !== header.compressed_page_size || !fits) throw new Error('a page does not fit its column');
    if (header.crc !== undefined && header.crc >>> 0 !== crc32(bytes)) throw new Error('a page fails its checksum');
    budget.spend(header.uncompressed_page_size);
    reader.offset += bytes.length;
    left -= count;
    pages.push({ header, bytes });
  }
  return { meta, pages, budget };
}

/**
 * The pages of the column at the end of this path. A dictionary is given once by itself too, in a page of no rows. With
 * `keepsPlain`, values that are stored one after another are left so. A page's values hold only until the next is read.
 */
export function* readPages(chunks: Chunk[], schemaPath: SchemaTree[], keepsPlain = false): Generator<Page> {
  const { element } = schemaPath[schemaPath.length - 1];
  const most = { definition: getMaxDefinitionLevel(schemaPath), repetition: getMaxRepetitionLevel(schemaPath) };
  const isNested = schemaPath.length > 2 || most.repetition > 0;
  const [indices, unpacked] = [new Scratch(), new Scratch()];
  // Other callers keep views of a page.
  const codecs: Compressors = keepsPlain
    ? { ...CODECS, SNAPPY: (input, size) => unpackSnappy(input, size, unpacked) }
    : CODECS;
  for (const { meta, pages, budget } of chunks) {
    const { type, codec } = meta;
    const unpack = (part: Uint8Array, size: number): Uint8Array => decompressPage(part, size, codec, codecs);
    let dictionary: DecodedArray = [];
    for (const { header, bytes } of pages) {
      const { dictionary_page_header: entries, data_page_header: first, data_page_header_v2: second } = header;
      if (entries) {
        const page = decompressPage(bytes, header.uncompressed_page_size, codec, CODECS);
        dictionary = plainValues(page, entries.num_values, element);
        yield { rows: 0, values: [], dictionary };
      }
      const { num_values: rows = 0, encoding = '' } = first ?? second ?? {};
      if (rows === 0) continue;
      const { body, ...runs } = splitPage(header, bytes, unpack, most);
      const { count, ...shape } = isNested ? levelsOf(runs, most, rows) : presenceOf(runs.definition, rows);
      const page = { rows, ...shape };
      if (encoding.endsWith('_DICTIONARY'))
        yield { ...page, values: indicesOf(body, indices.words(count)), dictionary };
      else if (type === 'BOOLEAN') yield { ...page, values: booleansOf(body, encoding, indices.words(count)) };
      else if (encoding !== 'PLAIN') yield { ...page, values: encodedValues(body, count, encoding, element, budget) };
      else if (keepsPlain && (type === 'BYTE_ARRAY' || count === rows)) yield { ...page, values: [], plain: body };
      else yield { ...page, values: plainValues(body, count, element) };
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

type Runs = Levels<Uint8Array | undefined>;

/** A page's levels, as runs, and its values. Version 2 compresses only the values. */
function splitPage(
  { data_page_header_v2: second, uncompressed_page_size: size }: Header,
  bytes: Uint8Array,
  unpack: (bytes: Uint8Array, size: number) => Uint8Array,
  most: Levels<number>,
): Runs & { body: Uint8Array } {
  let rest = second ? bytes : unpack(bytes, size);
  const take = (length: number): Uint8Array => {
    if (!(length >= 0 && length <= rest.length)) throw new Error('a page is shorter than it says');
    const taken = rest.subarray(0, length);
    rest = rest.subarray(length);
    return taken;
  };
  const runsOf = (kind: keyof Runs): Uint8Array | undefined => {
    if (!second && most[kind] === 0) return undefined;
    const runs = take(second ? second[`${kind}_levels_byte_length`] : readerOf(take(4)).view.getUint32(0, true));
    return most[kind] > 0 ? runs : undefined;
  };
  const [repetition, definition] = [runsOf('repetition'), runsOf('definition')];
  const restSize = size - (bytes.length - rest.length);
  return { repetition, definition, body: second?.is_compressed && restSize > 0 ? unpack(rest, restSize) : rest };
}

function presenceOf(runs: Uint8Array | undefined, rows: number): { present?: Uint8Array; count: number } {
  if (!runs || isAllOnes(runs, rows)) return { count: rows };
  const present = new Uint8Array(rows);
  readRuns(runs, 1, present);
  if (!present.includes(0)) return { count: rows };
  return { present, count: countOf(present, 1) };
}

function levelsOf(runs: Runs, most: Levels<number>, entries: number): { levels: Levels<Uint8Array>; count: number } {
  if (most.definition > 255) throw new Error('a column is nested too deeply');
  const read = (kind: keyof Runs): Uint8Array => {
    const levels = new Uint8Array(entries);
    if (runs[kind]) readRuns(runs[kind], 32 - Math.clz32(most[kind]), levels);
    if (countOf(levels, most[kind] + 1) > 0) throw new Error('a page has a level that its column lacks');
    return levels;
  };
  const levels = { definition: read('definition'), repetition: read('repetition') };
  return { levels, count: countOf(levels.definition, most.definition) };
}

/** How many are `least` or more. */
export function countOf(levels: Uint8Array, least: number): number {
  let count = 0;
  for (let at = 0; at < levels.length; at++) if (levels[at] >= least) count++;
  return count;
}
