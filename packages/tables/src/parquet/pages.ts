// A column's pages, through hyparquet's own decoders. Its public reader makes a JavaScript value of every cell, which
// alone takes several times as long as R's readers do. So its version is exact.
import type { ColumnMetaData, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import type { Budget } from '../budget.js';
import { CODECS } from './codecs.js';

type Header = ReturnType<typeof parquetHeader>;

/** The part of a column that is in one group of rows. */
export interface Chunk {
  meta: ColumnMetaData;
  pages: { header: Header; bytes: Uint8Array }[];
}

export interface Page {
  rows: number;
  /** For each row, 0 if it is missing. Left out when none is. */
  present: Uint8Array | undefined;
  /** One for each row that is present: its value or, if there is a dictionary, its index in that. */
  values: DecodedArray;
  dictionary: DecodedArray | undefined;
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

/** The pages of a column that is not nested. A dictionary is given once by itself too, in a page of no rows. */
export function* readPages(chunks: Chunk[], schemaPath: SchemaTree[]): Generator<Page> {
  const { element, path } = schemaPath[1];
  for (const { meta, pages } of chunks) {
    const { type, codec } = meta;
    const decoder = {
      pathInSchema: path,
      type,
      element,
      schemaPath,
      codec,
      parsers: DEFAULT_PARSERS,
      compressors: CODECS,
    };
    let dictionary: DecodedArray | undefined;
    for (const { header, bytes } of pages) {
      const unpack = (): Uint8Array => decompressPage(bytes, header.uncompressed_page_size, codec, CODECS);
      const { dictionary_page_header: entries, data_page_header: first, data_page_header_v2: second } = header;
      if (entries) {
        const { buffer, byteOffset, length } = unpack();
        const reader = { view: new DataView(buffer, byteOffset, length), offset: 0 };
        dictionary = readPlain(reader, type, entries.num_values, element.type_length);
        yield { rows: 0, present: undefined, values: [], dictionary };
      }
      const { num_values: rows = 0, encoding = '' } = first ?? second ?? {};
      if (rows === 0) continue;
      const { definitionLevels, dataPage: values } = first
        ? readDataPage(unpack(), first, decoder)
        : readDataPageV2(bytes, header, decoder);
      const present = values.length < rows ? (definitionLevels as Uint8Array) : undefined;
      yield { rows, present, values, dictionary: encoding.endsWith('_DICTIONARY') ? dictionary : undefined };
    }
  }
}
