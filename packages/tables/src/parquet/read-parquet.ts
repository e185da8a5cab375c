import { type DataType, Type, tableFromIPC } from '@uwdata/flechette';
import {
  type FileMetaData,
  parquetMetadata,
  parquetRead,
  parquetSchema,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import type { RValue } from '#protocol/values/r-value.js';
import { meaningOf as arrowMeaningOf } from '../arrow/meaning.js';
import { Budget } from '../budget.js';
import { DAY_SECONDS, toVector } from '../columns/column.js';
import { nestedVector } from '../columns/nested.js';
import { decimalVector, type Meaning, type Numbers, numericVector } from '../columns/numbers.js';
import { inTime } from '../in-time.js';
import { refusal, show } from '../refusal.js';
import { type ParsedTable, rowNumber } from '../table.js';
import { CODECS } from './codecs.js';
import { gatherCells, gatherCodes, gatherFactor, gatherNumbers, gatherStrings } from './gather.js';
import { type Chunk, findPages, readPages, repeats } from './pages.js';

const PER_SECOND = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const TEXT = ['STRING', 'UTF8', 'ENUM', 'JSON'];
/** The Julian day of 1 January 1970. */
const EPOCH_DAY = 2_440_588;

/** `mayCode` says whether a column of text may be given as codes. */
export async function readParquet(
  file: Buffer,
  limit: number,
  mayCode: (name: string) => boolean,
): Promise<ParsedTable> {
  const metadata = parquetMetadata(file, { geoparquet: false });
  const [unpacked, budget] = [new Budget(limit), new Budget(limit)];
  const chunks = metadata.row_groups.flatMap(({ columns }) =>
    columns.map(({ meta_data: meta }) => {
      if (!meta) throw new Error('a column has no metadata');
      if (meta.codec === 'LZO') throw refusal('it is compressed with LZO. Save it with snappy, gzip or zstd.');
      budget.spend(Number(meta.num_values) * (meta.type === 'INT32' || meta.type === 'BOOLEAN' ? 4 : 8));
      return findPages(file, meta, unpacked);
    }),
  );
  const byColumn = new Map<string, Chunk[]>();
  for (const chunk of chunks) {
    const [name] = chunk.meta.path_in_schema;
    if (!byColumn.get(name)?.push(chunk)) byColumn.set(name, [chunk]);
  }

  const rows = metadata.row_groups.reduce((count, group) => count + Number(group.num_rows), 0);
  const root = parquetSchema(metadata);
  const names = root.children.map(({ element }) => element.name);
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated !== undefined) throw refusal(`it names the column ${show(repeated)} twice. Name each column once.`);
  const arrowTypes = inTime(0, () => arrowTypesOf(metadata));
  const size = unpacked.spent + budget.spent;
  const columns: RValue[] = [];
  for (const node of root.children) {
    const { name, repetition_type: repetition } = node.element;
    const own = byColumn.get(name) ?? [];
    const count = own.reduce((sum, { meta }) => sum + Number(meta.num_values), 0);
    const isNested = node.children.length > 0 || repetition === 'REPEATED';
    if (isNested ? count < rows : count !== rows) throw new Error('its columns differ in length');
    if (isNested) columns.push(await readNested(file, metadata, name, rows));
    else columns.push(inTime(size, () => readFlat(own, [root, node], rows, arrowTypes.get(name), { budget, mayCode })));
  }
  return { names, columns, rows, place: rowNumber };
}

/** Parquet has no factors, zones or durations. Arrow's writers and nanoparquet keep them in a schema beside its own. */
function arrowTypesOf({ key_value_metadata: entries = [] }: FileMetaData): Map<string, DataType> {
  const encoded = entries.find(({ key }) => key === 'ARROW:schema')?.value;
  const fields = encoded ? tableFromIPC(new Uint8Array(Buffer.from(encoded, 'base64'))).schema.fields : [];
  return new Map(fields.map(({ name, type }) => [name, type]));
}

function readFlat(
  chunks: Chunk[],
  schemaPath: SchemaTree[],
  rows: number,
  arrow: DataType | undefined,
  { budget, mayCode }: { budget: Budget; mayCode: (name: string) => boolean },
): RValue {
  const { element } = schemaPath[1];
  const pages = readPages(chunks, schemaPath);
  const { name, type, logical_type: logical, converted_type: converted } = element;
  const annotation = logical?.type ?? converted ?? '';
  if (annotation === 'NULL') return toVector({ kind: { type: 'logical' }, cells: new Array(rows).fill(null) });
  const numbers = roomFor(element, rows);
  if (numbers)
    return numericVector(gatherNumbers(readPages(chunks, schemaPath, true), numbers), meaningOf(element, arrow));
  if (TEXT.includes(annotation)) {
    if (arrow?.typeId === Type.Dictionary) return gatherFactor(pages, rows, name, arrow.ordered);
    if (mayCode(name) && repeats(chunks, rows)) return gatherCodes(pages, rows, name, budget);
    return gatherStrings(readPages(chunks, schemaPath, true), name, budget);
  }
  if (type === 'INT96') {
    const { kind } = (arrow?.typeId === Type.Timestamp && arrowMeaningOf(arrow)) || meaningOf(element, undefined);
    return toVector({ kind, cells: gatherCells(pages, int96Seconds) });
  }
  if (annotation === 'DECIMAL') return decimalVector(gatherCells(pages, signedOf), scaleOf(element));
  if (annotation === 'FLOAT16') return nestedVector(gatherCells(pages, parseFloat16));
  if (annotation === 'UUID') return nestedVector(gatherCells(pages, DEFAULT_PARSERS.uuidFromBytes));
  const counted = (bytes: Uint8Array): Uint8Array => {
    budget.spend(bytes.length);
    return bytes;
  };
  return toVector({ kind: { type: 'bytes' }, cells: gatherCells(pages, counted) });
}

function roomFor(element: SchemaElement, rows: number): Numbers['values'] | undefined {
  const { type, logical_type: logical, converted_type: converted } = element;
  const isUnsigned =
    logical?.type === 'INTEGER' ? !logical.isSigned && logical.bitWidth > 16 : /^UINT_(32|64)$/.test(converted ?? '');
  if (type === 'BOOLEAN' || type === 'INT32') return isUnsigned ? new Uint32Array(rows) : new Int32Array(rows);
  if (type === 'INT64') return isUnsigned ? new BigUint64Array(rows) : new BigInt64Array(rows);
  if (type === 'FLOAT') return new Float32Array(rows);
  return type === 'DOUBLE' ? new Float64Array(rows) : undefined;
}

function meaningOf(element: SchemaElement, arrow: DataType | undefined): Meaning {
  const { type, logical_type: logical, converted_type: converted } = element;
  const [annotation, oldUnit] = logical ? [logical.type] : (converted ?? '').split('_');
  const per = PER_SECOND[logical && 'unit' in logical ? logical.unit : (oldUnit as 'MILLIS')];
  const fromArrow = arrow && arrowMeaningOf(arrow);
  if (annotation === 'TIMESTAMP' || type === 'INT96') {
    return { kind: fromArrow?.kind.type === 'time' ? fromArrow.kind : { type: 'time', zone: 'UTC' }, per };
  }
  if (annotation === 'TIME') return { kind: { type: 'clock' }, per };
  if (annotation === 'DATE') return { kind: { type: 'date' } };
  if (annotation === 'DECIMAL' && scaleOf(element) !== 0)
    return { kind: { type: 'double' }, per: 10 ** scaleOf(element) };
  if (fromArrow?.kind.type === 'duration') return fromArrow;
  return {
    kind: { type: type === 'BOOLEAN' ? 'logical' : type === 'FLOAT' || type === 'DOUBLE' ? 'double' : 'integer' },
  };
}

function scaleOf({ logical_type: logical, scale = 0 }: SchemaElement): number {
  return logical?.type === 'DECIMAL' ? logical.scale : scale;
}

/** Spark's and Impala's times: the Julian day, and below it the nanoseconds of that day. */
function int96Seconds(stored: bigint): number {
  return (Number(stored >> 64n) - EPOCH_DAY) * DAY_SECONDS + Number(BigInt.asIntN(64, stored)) / 1e9;
}

/** Big-endian, in two's complement. */
function signedOf(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`));
}

async function readNested(file: Buffer, metadata: FileMetaData, name: string, rows: number): Promise<RValue> {
  const cells = new Array<unknown>(rows).fill(null);
  await parquetRead({
    file: { byteLength: file.length, slice: (start, end) => new Uint8Array(file.subarray(start, end)).buffer },
    metadata,
    columns: [name],
    compressors: CODECS,
    onChunk({ columnData, rowStart }) {
      for (let at = 0; at < columnData.length; at++) cells[rowStart + at] = columnData[at] ?? null;
    },
  });
  if (cells.length > rows) throw new Error('its columns differ in length');
  return nestedVector(cells);
}
