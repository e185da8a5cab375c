import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { levelsOf, storedCells, withinFormat } from '../arrow/arrow-type.js';
import type { Cell, Kind } from '../columns/column.js';
import { type Columns, rowsOf } from './columns.js';
import { writeArrow } from './write-arrow.js';
import { type ColumnChunk, copyWithChecksums, writeFactor } from './writer-internals.js';

type SchemaElement = ParquetWriter['schema'][number];

const GROUP_ROWS = 1 << 17;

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
    const chunks = columns.map(({ element, kind, cells }) =>
      writeChunk(writer, element, kind, cells.slice(start, start + GROUP_ROWS)),
    );
    const rows = BigInt(Math.min(GROUP_ROWS, rowsOf(given) - start));
    const size = chunks.reduce((sum, chunk) => sum + (chunk.meta_data?.total_uncompressed_size ?? 0n), 0n);
    file.row_groups.push({ columns: chunks, num_rows: rows, total_byte_size: size });
    file.num_rows += rows;
  }
  file.finish();
  return writer.getBytes();
}

/** One column of one group of rows. It is drafted as a file of its own, since its pages have yet to get checksums. */
function writeChunk(writer: ByteWriter, element: SchemaElement, kind: Kind, cells: Cell[]): ColumnChunk {
  const bytes = new ByteWriter();
  const schema = [{ name: 'schema', num_children: 1 }, element];
  const draft = new ParquetWriter({ writer: bytes, schema, statistics: false });
  if (kind.type === 'factor') {
    return copyWithChecksums(writeFactor(draft, levelsOf(kind), cells), bytes.getBytes(), writer);
  }
  // A dictionary has one entry for 0 and -0, and pays only for text.
  const encoding = kind.type === 'text' ? undefined : 'PLAIN';
  draft.write({
    columnData: [{ name: element.name, data: cells, encoding, offsetIndex: false }],
    rowGroupSize: GROUP_ROWS,
  });
  return copyWithChecksums(draft.row_groups[0].columns[0], bytes.getBytes(), writer);
}

/** An Arrow stream starts with its schema, after a marker and the schema's size. */
function firstMessage(stream: Uint8Array): Buffer {
  const bytes = Buffer.from(stream);
  return bytes.subarray(0, 8 + bytes.readInt32LE(4));
}
