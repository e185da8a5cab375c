// Arrow's file format, which is also Feather 2, and its stream format.
import { type Column as ArrowColumn, type Batch, type DataType, Type } from '@uwdata/flechette';
import type { RValue } from '#protocol/values/r-value.js';
import { type Cell, toVector } from '../columns/column.js';
import { nestedVector } from '../columns/nested.js';
import { decimalVector, type Numbers, numericVector } from '../columns/numbers.js';
import { requireText, StringsBuilder } from '../columns/strings.js';
import { Budget } from '../common/budget.js';
import { uniqueNames } from '../common/header.js';
import { inTime } from '../common/in-time.js';
import { refusal } from '../common/refusal.js';
import { type ParsedTable, rowNumber, type TableOptions } from '../common/table.js';
import { decodeTable } from './decode-table.js';
import { meaningOf } from './meaning.js';

type Column = ArrowColumn<unknown>;

const TEXT: number[] = [Type.Utf8, Type.LargeUtf8, Type.Utf8View];
const BYTES: number[] = [Type.Binary, Type.LargeBinary, Type.BinaryView, Type.FixedSizeBinary];

export function readArrow(bytes: Buffer, limit: number, { warn }: TableOptions): ParsedTable {
  const [unpacked, budget] = [new Budget(limit), new Budget(limit)];
  const table = decodeTable(bytes, { unpacked, cells: budget }, warn);
  const { fields } = table.schema;
  if (fields.length === 0) throw refusal('there is no table: it has no columns.');
  const names = uniqueNames(
    fields.map(({ name }) => name ?? ''),
    'it',
    warn,
  );
  const columns = inTime(bytes.length + unpacked.spent + budget.spent, () =>
    fields.map(({ type }, at) => vectorOf(table.children[at], type, names[at], budget)),
  );
  return { names, columns, rows: table.numRows, place: rowNumber };
}

function vectorOf(column: Column, type: DataType, name: string, budget: Budget): RValue {
  const meaning = meaningOf(type);
  if (meaning) return numericVector(numbersOf(column, type), meaning);
  if (type.typeId === Type.Utf8 || type.typeId === Type.LargeUtf8) return stringsOf(column, name, budget);
  const cells = cellsOf(column, budget);
  const inner = type.typeId === Type.Dictionary ? type.dictionary : type;
  if (type.typeId === Type.Dictionary && TEXT.includes(inner.typeId)) {
    const dictionaries = new Set(column.data.map((batch) => (batch as unknown as { dictionary: Column }).dictionary));
    const labels = [...dictionaries].flatMap((dictionary) => cellsOf(dictionary, budget) as (string | null)[]);
    const levels = [...new Set(labels)].filter((level) => level !== null);
    return toVector({ kind: { type: 'factor', levels, ordered: type.ordered }, cells: cells as Cell[] });
  }
  if (inner.typeId === Type.Decimal) {
    const digits = cells.map((cell) => (cell === null ? null : BigInt(cell as bigint)));
    return decimalVector(digits, inner.scale);
  }
  if (BYTES.includes(inner.typeId)) return toVector({ kind: { type: 'bytes' }, cells: cells as Cell[] });
  return nestedVector(cells);
}

function numbersOf({ data, length, nullCount }: Column, type: DataType): Numbers {
  const Stored = (type as { values: Int32ArrayConstructor }).values;
  const values = new (Stored.BYTES_PER_ELEMENT < 4 ? Int32Array : Stored)(length);
  const present = nullCount > 0 ? new Uint8Array(length).fill(1) : undefined;
  let start = 0;
  for (const batch of data) {
    // A batch of dates wraps the batch of their numbers.
    const stored = (batch as { source?: Batch<unknown> }).source ?? batch;
    values.set((stored.values as Int32Array).subarray(0, batch.length), start);
    if (present && batch.nullCount > 0) {
      for (let row = 0; row < batch.length; row++) present[start + row] = Number(batch.isValid(row));
    }
    start += batch.length;
  }
  return { values, present };
}

function stringsOf({ data }: Column, name: string, budget: Budget): RValue {
  const strings = new StringsBuilder(budget);
  for (const batch of data) {
    const bytes = batch.values as Uint8Array;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let row = 0; row < batch.length; row++) {
      if (batch.nullCount > 0 && !batch.isValid(row)) strings.addMissing();
      else {
        const start = Number(batch.offsets[row]);
        const end = Number(batch.offsets[row + 1]);
        requireText(view, start, end, name);
        strings.addBytes(view, start, end);
      }
    }
  }
  return strings.finish();
}

function cellsOf(column: Column, budget: Budget): unknown[] {
  const isShared = column.type?.typeId === Type.Dictionary;
  return Array.from(column, (cell) => {
    // Many views may show the same bytes.
    if (!isShared && (typeof cell === 'string' || cell instanceof Uint8Array)) budget.spend(cell.length);
    return cell ?? null;
  });
}
