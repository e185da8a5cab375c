import { types } from 'node:util';
import { DroverError } from '../errors.js';
import { inputOf } from '../inputs.js';
import { LIMITS, tooLarge } from '../limits.js';
import { LARGE_BLOCK } from './byte-writer.js';
import { Conversion, cannotHold } from './conversion.js';
import { deferredDoubles } from './deferred-doubles.js';
import { toDoubles } from './doubles.js';
import { character, integer, isRValue, NA_INTEGER, NULL, namedList, type RValue } from './r-value.js';
import { isTypedCell, joinTypedCells } from './typed-cells.js';

/** The fewest bytes that an element of any vector takes, and those of a number or of a string's header. */
const NARROW = 4;
const WIDE = 8;

/** The R value that a JavaScript value stands for. */
export function fromJs(value: unknown, conversion = new Conversion()): RValue {
  if (value === null || value === undefined) return NULL;
  const kind = scalarKind(value);
  if (kind) return vector(kind, [value], conversion);
  if (typeof value !== 'object') throw cannotHold(`a ${typeof value}`);
  if (isRValue(value)) return value;
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return fromBinary(value, conversion);
  return conversion.container(value, () =>
    Array.isArray(value) ? fromArray(value, conversion) : fromObject(value, conversion),
  );
}

/** A vector when the items are all of one kind, and a list when they are not. */
export function column(items: readonly unknown[], conversion = new Conversion()): RValue {
  conversion.requireRoom(items.length * NARROW);
  let kind: ScalarKind | undefined;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (item === null || item === undefined) continue;
    const next = scalarKind(item);
    if (!next || (kind && next !== kind)) return list(items, conversion);
    kind = next;
  }
  return vector(kind ?? 'boolean', items, conversion);
}

/** A data frame's column, where cells from `r.int`, `r.date` or `r.factor` also make a vector. */
export function frameColumn(cells: readonly unknown[], conversion: Conversion): RValue {
  conversion.requireRoom(cells.length * NARROW);
  const joined = joinTypedCells(cells);
  if (joined) conversion.reserve(cells.length * NARROW);
  return joined ?? column(cells, conversion);
}

export function list(items: readonly unknown[], conversion = new Conversion()): RValue {
  conversion.reserve(items.length * NARROW);
  return { type: 'list', values: Array.from(items, (item) => fromJs(item, conversion)) };
}

export function dataFrame(names: string[], columns: RValue[], rows: number | string[]): RValue {
  const rowNames = typeof rows === 'number' ? integer(rows === 0 ? [] : [NA_INTEGER, -rows]) : character(rows);
  const attributes = { names: character(names), class: character(['data.frame']), 'row.names': rowNames };
  return { type: 'list', values: columns, attributes };
}

export function fromRows(rows: readonly Record<string, unknown>[], conversion = new Conversion()): RValue {
  const keys = new Set<string>();
  let rowBytes = 0;
  for (const row of rows) {
    for (const key of Object.keys(row)) {
      if (keys.has(key)) continue;
      keys.add(key);
      // Every row gets a cell for every key, which is NA where the row lacks the key.
      rowBytes += typeof row[key] === 'number' || typeof row[key] === 'string' ? WIDE : NARROW;
      if (rows.length * rowBytes > LIMITS.call) throw tooManyCells(rows.length, keys.size);
    }
  }
  conversion.requireRoom(rows.length * rowBytes);
  const cells = (key: string): unknown[] => rows.map((row) => (Object.hasOwn(row, key) ? row[key] : null));
  const labels = keys.has('_row') ? cells('_row').filter((label) => typeof label === 'string') : [];
  const labelled = rows.length > 0 && new Set(labels).size === rows.length;
  if (labelled) keys.delete('_row');
  const columns = [...keys].map((key) => frameColumn(cells(key), conversion));
  return dataFrame([...keys], columns, labelled ? labels : rows.length);
}

function tooManyCells(rows: number, columns: number): DroverError {
  const { message } = tooLarge(`a data frame of ${rows} rows and at least ${columns} columns`, LIMITS.call);
  return new DroverError('LIMIT', `${message} Each distinct key is a column. To send a list, use r.list() or $list.`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]' && !isRValue(value as object);
}

type ScalarKind = 'number' | 'string' | 'boolean' | 'date';

function scalarKind(value: unknown): ScalarKind | undefined {
  const type = typeof value;
  if (type === 'number' || type === 'string' || type === 'boolean') return type;
  if (type === 'bigint') return 'number';
  return types.isDate(value) ? 'date' : undefined;
}

function vector(kind: ScalarKind, items: ArrayLike<unknown>, conversion: Conversion): RValue {
  conversion.reserve(items.length * (kind === 'boolean' ? NARROW : WIDE));
  if (kind === 'string') return character(Array.from(items, (item) => (item as string | undefined) ?? null));
  if (kind === 'boolean')
    return { type: 'logical', values: Int32Array.from(items, (item) => Number(item ?? NA_INTEGER)) };
  if (kind === 'number' && conversion.isForSerializing && items.length * WIDE >= LARGE_BLOCK) {
    return deferredDoubles(items, toNumber);
  }
  const values = toDoubles(items, toNumber);
  if (kind === 'number') return { type: 'double', values };
  return { type: 'double', values, attributes: { class: character(['POSIXct', 'POSIXt']), tzone: character(['UTC']) } };
}

function toNumber(item: unknown): number | null {
  if (typeof item === 'number') return item;
  if (item === null || item === undefined) return null;
  if (typeof item === 'bigint') {
    if (item > 2n ** 53n || item < -(2n ** 53n)) throw cannotHold(`the bigint ${item}, which is past 2^53`);
    return Number(item);
  }
  const time = (item as Date).getTime();
  if (Number.isNaN(time)) throw cannotHold('an invalid Date');
  return time / 1000;
}

function fromArray(items: unknown[], conversion: Conversion): RValue {
  if (items.length === 0) return list(items, conversion);
  let count = 0;
  for (const item of items) {
    const cells = isRecord(item) ? Object.values(item) : undefined;
    if (!cells?.every(isCell)) return column(items, conversion);
    // The same wide row may be there a million times.
    count += cells.length;
    conversion.requireRoom(count * NARROW);
  }
  return fromRows(items as Record<string, unknown>[], conversion);
}

function isCell(cell: unknown): boolean {
  return cell === null || cell === undefined || scalarKind(cell) !== undefined || isTypedCell(cell);
}

function fromObject(value: object, conversion: Conversion): RValue {
  const input = inputOf(value);
  if (input) return { ...input };
  if (types.isPromise(value)) throw cannotHold('a Promise: await it first');
  if (!isRecord(value)) throw cannotHold(`a ${Object.prototype.toString.call(value).slice(8, -1)}`);
  const names = Object.keys(value).filter((name) => value[name] !== undefined);
  const values = names.map((name) => fromJs(value[name], conversion));
  return namedList(names, values);
}

function fromBinary(value: ArrayBufferView | ArrayBufferLike, conversion: Conversion): RValue {
  if (!ArrayBuffer.isView(value)) return { type: 'raw', values: new Uint8Array(value) };
  if (types.isUint8Array(value)) return { type: 'raw', values: value };
  if (types.isFloat64Array(value)) return { type: 'double', values: value };
  if (types.isInt32Array(value)) return { type: 'integer', values: value };
  if (types.isTypedArray(value)) return vector('number', value, conversion);
  throw cannotHold('a DataView');
}
