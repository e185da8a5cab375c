import { type DataType, type Field, Type } from '@uwdata/flechette';
import { type FileMetaData, parquetMetadata, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import type { RValue } from '#protocol/values/r-value.js';
import { decodeSchema } from '../arrow/decode-table.js';
import { meaningOf as arrowMeaningOf } from '../arrow/meaning.js';
import { mayCodeColumn } from '../columns/coded.js';
import { DAY_SECONDS, toVector } from '../columns/column.js';
import { nestedVector } from '../columns/nested.js';
import { decimalVector, type Meaning, type Numbers, numericVector } from '../columns/numbers.js';
import { ENCRYPTED_PARQUET } from '../common/binary-format.js';
import { Budget } from '../common/budget.js';
import { uniqueNames } from '../common/header.js';
import { inTime } from '../common/in-time.js';
import { refusal } from '../common/refusal.js';
import { type ParsedTable, rowNumber, type TableOptions } from '../common/table.js';
import { checkStruct } from './check-thrift.js';
import { gatherCells, gatherCodes, gatherFactor, gatherNumbers, gatherStrings } from './gather.js';
import { DEFAULT_PARSERS, parseFloat16 } from './hyparquet-internals.js';
import { entriesOf, type Leaf, readNested } from './nested.js';
import { findPages, readPages, repeats } from './pages.js';

const PER_SECOND = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const TEXT = ['STRING', 'UTF8', 'ENUM', 'JSON'];
/** The Julian day of 1 January 1970. */
const EPOCH_DAY = 2_440_588;

export function readParquet(file: Buffer, limit: number, options: TableOptions): ParsedTable {
  const metadata = readFooter(file);
  const [unpacked, budget] = [new Budget(limit), new Budget(limit)];
  const root = parquetSchema(metadata);
  const byColumn = root.children.map((node) => leavesOf([root, node]));
  addChunks(byColumn.flat(), file, metadata, unpacked);
  for (const { meta } of byColumn.flat().flatMap(({ chunks }) => chunks)) {
    budget.spend(Number(meta.num_values) * (meta.type === 'INT32' || meta.type === 'BOOLEAN' ? 4 : 8));
  }
  const rows = metadata.row_groups.reduce((count, group) => count + Number(group.num_rows), 0);
  // Some writers leave the total at 0.
  if (metadata.num_rows && Number(metadata.num_rows) !== rows) throw new Error('it miscounts its rows');

  const names = uniqueNames(
    root.children.map(({ element }) => element.name),
    'it',
    options.warn,
  );
  const fields = arrowFieldsOf(metadata);
  const size = unpacked.spent + budget.spent;
  const columns = root.children.map((node, at) => {
    const { name, repetition_type: repetition } = node.element;
    const leaves = byColumn[at];
    const isNested = node.children.length > 0 || repetition === 'REPEATED';
    if (leaves.some((leaf) => (isNested ? entriesOf(leaf) < rows : entriesOf(leaf) !== rows))) {
      throw new Error('its columns differ in length');
    }
    if (isNested) return readNested(node, leaves, rows);
    const arrow = fields[at]?.name === name ? fields[at] : fields.find((field) => field.name === name);
    return inTime(size, () => readFlat(leaves[0], rows, arrow?.type, budget, mayCodeColumn(options, names[at])));
  });
  return { names, columns, rows, place: rowNumber };
}

/** The file ends in its metadata, the size of that, and `PAR1`. */
function readFooter(file: Buffer): FileMetaData {
  const end = file.length - 8;
  if (file.toString('latin1', end + 4) !== 'PAR1') throw new Error('it has no footer');
  checkStruct(new DataView(file.buffer, file.byteOffset, end), end - file.readUInt32LE(end));
  return parquetMetadata(file, { geoparquet: false });
}

function leavesOf(path: SchemaTree[]): Leaf[] {
  const { children } = path[path.length - 1];
  return children.length === 0 ? [{ path, chunks: [] }] : children.flatMap((child) => leavesOf([...path, child]));
}

/** Each group of rows has a chunk for each leaf, in the schema's order. */
function addChunks(leaves: Leaf[], file: Buffer, { row_groups: groups }: FileMetaData, unpacked: Budget): void {
  if (groups.some(({ columns }) => columns.some((column) => column.crypto_metadata))) {
    throw refusal(`it is ${ENCRYPTED_PARQUET}.`);
  }
  for (const { columns } of groups.filter((group) => group.columns.length > 0)) {
    if (columns.length !== leaves.length) throw new Error('its columns are not those of its schema');
    for (const [at, { meta_data: meta }] of columns.entries()) {
      const { path, chunks } = leaves[at];
      const { element, path: names } = path[path.length - 1];
      if (!meta || meta.type !== element.type || meta.path_in_schema.join('.') !== names.join('.')) {
        throw new Error('its columns are not those of its schema');
      }
      if (meta.codec === 'LZO') throw refusal('it is compressed with LZO. Save it with snappy, gzip or zstd.');
      chunks.push(findPages(file, meta, unpacked));
    }
  }
}

/** Parquet has no factors, zones or durations. Arrow's writers and nanoparquet keep them in a schema beside its own. */
function arrowFieldsOf({ key_value_metadata: entries = [] }: FileMetaData): Field[] {
  const encoded = entries.find(({ key }) => key === 'ARROW:schema')?.value;
  return encoded ? decodeSchema(Buffer.from(encoded, 'base64')).fields : [];
}

/** `mayCode` says whether text may be given as codes. */
function readFlat(
  { chunks, path: schemaPath }: Leaf,
  rows: number,
  arrow: DataType | undefined,
  budget: Budget,
  mayCode: boolean,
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
    if (mayCode && repeats(chunks, rows)) return gatherCodes(pages, rows, name, budget);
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
