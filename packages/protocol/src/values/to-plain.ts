import { getHeapStatistics } from 'node:v8';
import { DroverError } from '../errors.js';
import { fromDoubles, viewOf } from './doubles.js';
import { extentsOf, lengthOf, NA_INTEGER, type RValue, type RValueOf, setKey, stringsOf } from './r-value.js';

const columnNames = new WeakMap<object, string[]>();

/** The everyday JavaScript form of an R value. The harness has already put descriptions in place of code. */
export function toPlain(value: RValue): unknown {
  if (value.type === 'null') return null;
  if (lengthOf(value) === undefined) return `<${value.type}>`;
  const classes = classesOf(value);
  if (value.type === 'list' && classes.includes('data.frame')) return toRows(value);
  const { dim, names } = value.attributes ?? {};
  if (value.type === 'raw' && !dim) return value.values;
  const items = elementsOf(value);
  const extents = extentsOf(value);
  if (extents) return toArray(value, items, extents);
  const keys = stringsOf(names);
  if (keys?.length === items.length) return toObject(uniqueKeys(keys), items);
  const isScalar = items.length === 1 && value.type !== 'list' && !classes.includes('AsIs');
  return isScalar ? items[0] : items;
}

/** The columns of the data frame that `toPlain` made these rows from. An object puts keys such as `2024` first. */
export function columnsOf(rows: object): string[] | undefined {
  return columnNames.get(rows);
}

export function classesOf(value: RValue): (string | null)[] {
  return stringsOf(value.attributes?.class) ?? [];
}

/** A value that is small in R can be vast as objects, and running out of heap would end the caller's process. */
function requireRoom(bytes: number): void {
  if (bytes < 1e7 || bytes < getHeapStatistics().total_available_size) return;
  throw new DroverError('LIMIT', "As plain values it would not fit Node's heap. Ask for output 'exact'.");
}

function elementsOf(value: RValue): unknown[] {
  requireRoom((lengthOf(value) ?? 0) * 16);
  switch (value.type) {
    case 'logical':
      return Array.from(value.values, (item) => (item === NA_INTEGER ? null : item !== 0));
    case 'integer':
      return interpret(value, Array.from(value.values, integerOrNull));
    case 'double':
      if (classesOf(value).includes('integer64')) return fromInteger64(value.values);
      return interpret(value, fromDoubles(value.values));
    case 'complex': {
      const parts = fromDoubles(value.values);
      return Array.from({ length: parts.length / 2 }, (_, index) => {
        const [re, im] = [parts[index * 2], parts[index * 2 + 1]];
        return re === null || im === null ? null : { re, im };
      });
    }
    case 'character':
      return value.values;
    case 'raw':
      return [...value.values];
    default:
      return 'values' in value ? (value.values as RValue[]).map(toPlain) : [];
  }
}

function integerOrNull(item: number): number | null {
  return item === NA_INTEGER ? null : item;
}

function interpret(value: RValue, numbers: (number | null)[]): unknown[] {
  const classes = classesOf(value);
  const levels = classes.includes('factor') && stringsOf(value.attributes?.levels);
  if (levels) return numbers.map((code) => (code === null ? null : (levels[code - 1] ?? null)));
  if (classes.includes('POSIXct')) return numbers.map((seconds) => toDate(seconds, 1000));
  if (!classes.includes('Date')) return numbers;
  // Days repeat, and writing one is slow.
  const written = new Map<number | null, unknown>();
  return numbers.map((days) => {
    const known = written.get(days);
    if (known) return known;
    const date = toDate(days === null ? null : Math.floor(days), 86_400_000);
    const text = date instanceof Date ? date.toISOString().split('T')[0] : date;
    if (written.size < 100_000) written.set(days, text);
    return text;
  });
}

/** A time that `Date` cannot hold, such as `Inf`, stays a number. */
function toDate(count: number | null, unitMs: number): Date | number | null {
  if (count === null) return null;
  const date = new Date(Math.round(count * unitMs));
  return Number.isNaN(date.getTime()) ? count : date;
}

function fromInteger64(values: Float64Array): unknown[] {
  const bytes = viewOf(values);
  return Array.from({ length: values.length }, (_, index) => {
    const item = bytes.getBigInt64(index * 8, true);
    if (item === -(2n ** 63n)) return null;
    return Number.isSafeInteger(Number(item)) ? Number(item) : item;
  });
}

/** Nests by the first index. A table, or a labelled array of one dimension, keeps its labels as keys. */
function toArray(value: RValue, items: unknown[], extents: number[]): unknown {
  const dimnames = value.attributes?.dimnames;
  const labelled = dimnames?.type === 'list' && (extents.length === 1 || classesOf(value).includes('table'));
  const keys = labelled ? dimnames.values.map(stringsOf).map((labels) => labels && uniqueKeys(labels)) : [];
  requireRoom(extents.slice(0, -1).reduce((count, extent) => count * Math.max(extent, 1), 64));
  const slice = (axis: number, offset: number, stride: number): unknown => {
    if (axis === extents.length) return items[offset];
    const length = extents[axis];
    const parts = Array.from({ length }, (_, index) => slice(axis + 1, offset + index * stride, stride * length));
    return keys[axis] ? toObject(keys[axis], parts) : parts;
  };
  return slice(0, 0, 1);
}

function toRows(frame: RValueOf<'list' | 'expression'>): Record<string, unknown>[] {
  const labels = stringsOf(frame.attributes?.['row.names']);
  const names = stringsOf(frame.attributes?.names) ?? frame.values.map(() => null);
  const columns = frame.values.map(cellsOf);
  const keys = uniqueKeys(labels ? [...names, '_row'] : names);
  if (labels) columns.push(labels);
  // A frame put together with `structure()` may have no row names.
  const length = rowCount(frame) ?? columns.reduce((most, cells) => Math.max(most, cells.length), 0);
  requireRoom(length * (64 + keys.length * 24));
  const rows = Array.from({ length }, (_, index) => {
    const row: Record<string, unknown> = {};
    for (let at = 0; at < keys.length; at++) setKey(row, keys[at], columns[at]?.[index] ?? null);
    return row;
  });
  columnNames.set(rows, keys);
  return rows;
}

/** The plain form of each of a column's cells. */
export function cellsOf(column: RValue): unknown[] {
  // The harness makes a frame of a record, but a result that an older worker stored holds the record itself.
  const hasRows = classesOf(column).some((name) => name === 'data.frame' || name === 'vctrs_rcrd');
  if (column.type === 'list' && hasRows) return toRows(column);
  const items = elementsOf(column);
  const extents = extentsOf(column) ?? [];
  return extents.length < 2 ? items : (toArray({ ...column, attributes: {} }, items, extents) as unknown[]);
}

/** The rows of a data frame, from its `row.names`: automatic ones are stored as `c(NA, -count)`. */
export function rowCount(frame: RValue): number | undefined {
  const rowNames = frame.attributes?.['row.names'];
  if (!rowNames) return undefined;
  if (rowNames.type === 'integer' && rowNames.values.length === 2 && rowNames.values[0] === NA_INTEGER) {
    return Math.abs(rowNames.values[1]);
  }
  return lengthOf(rowNames) ?? 0;
}

function toObject(keys: string[], items: unknown[]): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (let index = 0; index < items.length; index++) setKey(object, keys[index], items[index]);
  return object;
}

/** A blank name becomes the element's position, from 1, and a repeated one gains `.1`, `.2`, … */
export function uniqueKeys(names: (string | null)[]): string[] {
  const given = new Set(names);
  const used = new Set<string>();
  const repeats = new Map<string, number>();
  return names.map((name, index) => {
    const base = name === null ? 'NA' : name || String(index + 1);
    let key = base;
    while (used.has(key) || (key !== name && given.has(key))) {
      repeats.set(base, (repeats.get(base) ?? 0) + 1);
      key = `${base}.${repeats.get(base)}`;
    }
    used.add(key);
    return key;
  });
}
