// Data frames, and some of their rows.
import { dataFrame } from '#protocol/values/from-js.js';
import { extentsOf, integer, lengthOf, NA_INTEGER, type RValue, stringsOf } from '#protocol/values/r-value.js';
import { classesOf, rowCount } from '#protocol/values/to-plain.js';
import { refusal, show } from '../common/refusal.js';
import type { Table } from '../common/table.js';
import { dictionariesOf } from './coded.js';
import { kindOf, toColumn, toVector } from './column.js';

/** Past this, some rows of a factor keep only their own levels. Each call of a batch would carry them all. */
const MOST_LEVELS = 1000;

const RECORDS = ['data.frame', 'POSIXlt', 'vctrs_rcrd'];

export function frameOf({ names, columns, rows, attributes }: Table): RValue {
  const own = attributes ?? { ...dataFrame(names, columns, rows).attributes, ...dictionariesOf(columns) };
  return { type: 'list', values: columns, attributes: own };
}

/** The columns of a value, if it is a data frame. */
export function tableOf(value: RValue): Table | undefined {
  if (value.type !== 'list' || value.s4 || !classesOf(value).includes('data.frame')) return undefined;
  const given = stringsOf(value.attributes?.names);
  const names = value.values.map((_, at) => given?.[at] ?? '');
  const rows = rowCount(value) ?? (value.values.length > 0 ? (lengthOf(value.values[0]) ?? 0) : 0);
  for (const [at, column] of value.values.entries()) {
    // R's own functions trust a frame's columns to be of one length.
    if (!kindOf(column) || lengthOf(column) === rows) continue;
    throw refusal(`its data frame has ${rows} rows, but column ${show(names[at])} has ${lengthOf(column)}.`);
  }
  return { names, columns: value.values, rows, attributes: value.attributes };
}

/** What R's `x[rows]` gives or, for a data frame or a matrix, `x[rows, ]`. Rows count from 0. */
export function takeRows(value: RValue, rows: readonly number[]): RValue {
  if (!('values' in value) || lengthOf(value) === undefined) return value;
  const attributes = value.attributes && { ...value.attributes };
  if (attributes && value.type === 'list' && classesOf(value).some((name) => RECORDS.includes(name ?? ''))) {
    const labels = attributes['row.names'];
    if (labels) {
      attributes['row.names'] = stringsOf(labels) ? takeRows(labels, rows) : integer([NA_INTEGER, -rows.length]);
    }
    // These list the rows of each of dplyr's groups, and of a data.table's index.
    delete attributes.groups;
    delete attributes.index;
    const classes = classesOf(value).filter((name) => name !== 'grouped_df' && name !== 'rowwise_df');
    attributes.class = { type: 'character', values: classes };
    return { type: 'list', values: value.values.map((field) => takeRows(field, rows)), attributes };
  }

  let positions = rows;
  const [height, ...rest] = extentsOf(value) ?? [];
  if (attributes && height !== undefined) {
    const width = rest.reduce((a, b) => a * b, 1);
    positions = Array.from({ length: width }, (_, at) => rows.map((row) => row + at * height)).flat();
    attributes.dim = integer([rows.length, ...rest]);
    const { dimnames } = attributes;
    if (dimnames?.type === 'list') {
      attributes.dimnames = { ...dimnames, values: dimnames.values.with(0, takeRows(dimnames.values[0], rows)) };
    }
  }
  if (attributes?.names) attributes.names = takeRows(attributes.names, positions);
  delete attributes?.tsp;
  const taken = { type: value.type, values: takeItems(value, positions), ...(attributes && { attributes }) } as RValue;
  return (stringsOf(attributes?.levels)?.length ?? 0) > MOST_LEVELS ? withUsedLevels(taken) : taken;
}

function takeItems(value: RValue & { values: unknown }, positions: readonly number[]): unknown {
  const { values } = value;
  if (Array.isArray(values)) return positions.map((at) => values[at]);
  if (values instanceof Int32Array) return Int32Array.from(positions, (at) => values[at]);
  if (values instanceof Uint8Array) return Uint8Array.from(positions, (at) => values[at]);
  // As words, since JavaScript may rewrite the bits of an NA.
  const { buffer, byteOffset, length } = values as Float64Array;
  const from = new Uint32Array(buffer, byteOffset, length * 2);
  const width = value.type === 'complex' ? 4 : 2;
  const to = new Uint32Array(positions.length * width);
  for (let at = 0; at < to.length; at++) to[at] = from[positions[Math.floor(at / width)] * width + (at % width)];
  return new Float64Array(to.buffer);
}

function withUsedLevels(factor: RValue): RValue {
  const kind = kindOf(factor);
  if (factor.type !== 'integer' || kind?.type !== 'factor') return factor;
  const codes = [...new Set(factor.values)].filter((code) => code !== NA_INTEGER).sort((a, b) => a - b);
  const levels = codes.map((code) => kind.levels[code - 1]);
  return toVector({ kind: { ...kind, levels }, cells: toColumn(factor).cells });
}
