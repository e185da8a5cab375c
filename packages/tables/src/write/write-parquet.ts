// Through hyparquet-writer's own encoders, as its public function would put a factor's levels in the order first met
// and drop the unused ones. So its version is exact.
import { crc32 } from 'node:zlib';
import { parquetHeader } from 'hyparquet/src/column.js';
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { writeColumn } from 'hyparquet-writer/src/column.js';
import { writeDataPageV2, writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeDictionaryPage } from 'hyparquet-writer/src/dictionary.js';
import { levelsOf, storedCells, withinFormat } from '../arrow/arrow-type.js';
import type { Cell, Kind } from '../columns/column.js';
import { type Columns, rowsOf } from './columns.js';
import { writeArrow } from './write-arrow.js';

type Encoder = Parameters<typeof writeColumn>[0]['column'];
type PageData = Parameters<typeof writeColumn>[0]['pageData'];
type PageHeader = Parameters<typeof writePageHeader>[1];
type SchemaElement = Encoder['element'];
type ColumnChunk = ReturnType<typeof writeColumn>['chunk'];

const GROUP_ROWS = 1 << 17;
const PAGE_BYTES = 1 << 20;

const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } } as const;
const ELEMENTS: Record<Kind['type'], Omit<SchemaElement, 'name'>> = {
  logical: { type: 'BOOLEAN' },
  integer: { type: 'INT32' },
  double: { type: 'DOUBLE' },
  int64: { type: 'INT64' },
  text: TEXT,
  factor: TEXT,
  bytes: { type: 'BYTE_ARRAY' },
  date: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
  time: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
  duration: { type: 'INT64' },
  clock: { type: 'INT64', logical_type: { type: 'TIME', isAdjustedToUTC: false, unit: 'MICROS' } },
};

export function writeParquet(given: Columns): Uint8Array {
  const columns = [...given].map(([name, column]) => {
    const fitted = withinFormat(column);
    const element: SchemaElement = { name, repetition_type: 'OPTIONAL', ...ELEMENTS[fitted.kind.type] };
    return { element, kind: fitted.kind, cells: storedCells(fitted) };
  });
  const root: SchemaElement = { name: 'schema', num_children: columns.length };
  const empty = new Map(columns.map(({ element, kind }) => [element.name, { kind, cells: [] }]));
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: [root, ...columns.map(({ element }) => element)],
    kvMetadata: [{ key: 'ARROW:schema', value: firstMessage(writeArrow(empty, 'stream')).toString('base64') }],
  });

  for (let start = 0; start < rowsOf(given); start += GROUP_ROWS) {
    const chunks = columns.map(({ element, kind, cells }) => {
      const column: Encoder = {
        columnName: element.name,
        element,
        schemaPath: [root, element],
        codec: 'SNAPPY',
        compressors: file.compressors,
        stats: false,
        pageSize: PAGE_BYTES,
        columnIndex: false,
        offsetIndex: false,
        // A dictionary has one entry for 0 and -0, and pays only for text.
        encoding: kind.type === 'text' ? undefined : 'PLAIN',
      };
      const pageData = pageOf(cells.slice(start, start + GROUP_ROWS));
      const draft = new ByteWriter();
      const chunk =
        kind.type === 'factor'
          ? writeFactor(draft, column, levelsOf(kind), pageData)
          : writeColumn({ writer: draft, column, pageData }).chunk;
      return copyWithChecksums(chunk, draft.getBytes(), writer);
    });
    const rows = BigInt(Math.min(GROUP_ROWS, rowsOf(given) - start));
    const size = chunks.reduce((sum, chunk) => sum + (chunk.meta_data?.total_uncompressed_size ?? 0n), 0n);
    file.row_groups.push({ columns: chunks, num_rows: rows, total_byte_size: size });
    file.num_rows += rows;
  }
  file.finish();
  return writer.getBytes();
}

/** The library writes no checksums. A chunk's pages are copied from its draft, each under a header that has one. */
function copyWithChecksums({ meta_data: meta }: ColumnChunk, draft: Uint8Array, writer: ByteWriter): ColumnChunk {
  const reader = { view: new DataView(draft.buffer, draft.byteOffset, draft.length), offset: 0 };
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
      total_uncompressed_size: meta.total_uncompressed_size + size - BigInt(draft.length),
      dictionary_page_offset: dataStart > start ? start : undefined,
      data_page_offset: dataStart,
    },
  };
}

function pageOf(values: Cell[]): PageData {
  const definitionLevels = values.map((cell) => (cell === null ? 0 : 1));
  return { values, definitionLevels, repetitionLevels: [], maxDefinitionLevel: 1 };
}

function writeFactor(writer: ByteWriter, column: Encoder, levels: string[], pageData: PageData): ColumnChunk {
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
      path_in_schema: [column.columnName],
      codec: column.codec,
      num_values: BigInt(pageData.values.length),
      total_compressed_size: BigInt(writer.offset) - start,
      total_uncompressed_size: BigInt(dictionarySize + dataSize),
      dictionary_page_offset: start,
      data_page_offset: dataStart,
    },
  };
}

/** An Arrow stream starts with its schema, after a marker and the schema's size. */
function firstMessage(stream: Uint8Array): Buffer {
  const bytes = Buffer.from(stream);
  return bytes.subarray(0, 8 + bytes.readInt32LE(4));
}
