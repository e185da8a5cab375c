// All that we use of hyparquet-writer's insides, which is why its version is exact. Its public writer is as fast, but
// it writes no checksums, puts a factor's levels in the order first met, and drops the unused ones.
import { crc32 } from 'node:zlib';
import type { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { writeDataPageV2, writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeDictionaryPage } from 'hyparquet-writer/src/dictionary.js';
import type { Cell } from '../columns/column.js';
import { parquetHeader } from '../parquet/hyparquet-internals.js';

export type ColumnChunk = ParquetWriter['row_groups'][number]['columns'][number];
type Encoder = Parameters<typeof writeDictionaryPage>[1];
type PageHeader = Parameters<typeof writePageHeader>[1];

/** Writes the one column of `draft`, with `levels` as its dictionary. `codes` are positions among them. */
export function writeFactor(draft: ParquetWriter, levels: string[], codes: Cell[]): ColumnChunk {
  const { writer, schema, codec, compressors } = draft;
  const element = schema[1];
  const column = { columnName: element.name, element, schemaPath: schema, codec, compressors } as Encoder;
  const definitionLevels = codes.map((code) => (code === null ? 0 : 1));
  const pageData = { values: codes, definitionLevels, repetitionLevels: [], maxDefinitionLevel: 1 };
  const start = BigInt(writer.offset);
  const labels = levels.map((level) => Buffer.from(level));
  const dictionarySize = writeDictionaryPage(writer, column, labels);
  const dataStart = BigInt(writer.offset);
  const dataSize = writeDataPageV2({ writer, column, encoding: 'RLE_DICTIONARY', pageData });
  return {
    file_offset: start,
    meta_data: {
      type: 'BYTE_ARRAY',
      encodings: ['PLAIN', 'RLE_DICTIONARY'],
      path_in_schema: [element.name],
      codec,
      num_values: BigInt(codes.length),
      total_compressed_size: BigInt(writer.offset) - start,
      total_uncompressed_size: BigInt(dictionarySize + dataSize),
      dictionary_page_offset: start,
      data_page_offset: dataStart,
    },
  };
}

/** Copies a chunk's pages from its draft, each under a header that has a checksum. */
export function copyWithChecksums(
  { meta_data: meta, file_offset: offset }: ColumnChunk,
  draft: Uint8Array,
  writer: ByteWriter,
): ColumnChunk {
  const reader = { view: new DataView(draft.buffer, draft.byteOffset, draft.length), offset: Number(offset) };
  const start = BigInt(writer.offset);
  let dataStart = start;
  while (reader.offset < draft.length) {
    const header = parquetHeader(reader);
    const page = draft.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += page.length;
    writePageHeader(writer, { ...(header as PageHeader), crc: crc32(page) | 0 });
    writer.appendBytes(page);
    if (header.dictionary_page_header) dataStart = BigInt(writer.offset);
  }
  const size = BigInt(writer.offset) - start;
  return {
    file_offset: start,
    meta_data: meta && {
      ...meta,
      total_compressed_size: size,
      total_uncompressed_size: meta.total_uncompressed_size + size - meta.total_compressed_size,
      dictionary_page_offset: dataStart > start ? start : undefined,
      data_page_offset: dataStart,
    },
  };
}
