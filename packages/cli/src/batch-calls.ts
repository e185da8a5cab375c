// The argument lists that a table gives a batch.
import { DroverError } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import type { Parameter } from '#protocol/types/parameters.js';
import type { Arguments } from '#protocol/values/arguments.js';
import { column } from '#protocol/values/from-js.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { toColumn } from '#tables/columns/column.js';
import { frameOf, tableOf, takeRows } from '#tables/columns/frame.js';
import type { Table } from '#tables/common/table.js';
import type { Group } from './batch-table.js';

export interface Calls {
  count: number;
  lists: Iterable<Arguments>;
  isByGroup?: boolean;
  groupOf?: (index: number) => Group;
}

/** The columns in `keep` go beside the results. Each is an argument too only if it is among the `parameters`. */
export function byRow(table: Table, keep: string[], parameters: Parameter[]): Calls {
  const { names, columns, rows } = table;
  const kept = columnsNamed(table, keep, '--keep');
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated !== undefined) {
    throw new DroverError('INVALID_CALL', `Two columns are named '${repeated}', and each column is an argument.`);
  }
  const isPassed = (name: string): boolean =>
    !keep.includes(name) || parameters.some((parameter) => parameter.name === name);
  const readers = names.flatMap((name, at) => (isPassed(name) ? [[name, cellReader(columns[at])] as const] : []));
  function* lists(): Generator<Arguments> {
    for (let row = 0; row < rows; row++) yield Object.fromEntries(readers.map(([name, read]) => [name, read(row)]));
  }
  return { count: rows, lists: lists(), groupOf: keep.length > 0 ? (row) => groupAt(keep, kept, row) : undefined };
}

function columnsNamed(table: Table, names: string[], flag: string): RValue[] {
  return names.map((name) => {
    if (table.names.includes(name)) return table.columns[table.names.indexOf(name)];
    const hint = didYouMean(name, table.names) || ` The columns are: ${table.names.join(', ')}.`;
    throw new DroverError('INVALID_CALL', `${flag} takes a column's name, and there is no '${name}'.${hint}`);
  });
}

function groupAt(names: string[], columns: RValue[], row: number): Group {
  return Object.fromEntries(names.map((name, at) => [name, takeRows(columns[at], [row])]));
}

/** A missing cell is an `NA` of its column's type. */
function cellReader(vector: RValue): (row: number) => unknown {
  const take = (row: number): RValue => brand(takeRows(vector, [row]));
  if (vector.type === 'list' && !tableOf(vector) && !vector.attributes?.names) {
    return (row) => brand(vector.values[row].type === 'null' ? column([null]) : vector.values[row]);
  }
  if (vector.attributes || !['logical', 'double', 'character'].includes(vector.type)) return take;
  // These are quicker to encode as JavaScript's own values.
  const { cells } = toColumn(vector);
  return (row) => cells[row] ?? take(row);
}

/** Groups come in the order of their first rows. */
export function byGroup(table: Table, by: string[]): Calls {
  const keys = columnsNamed(table, by, '--by');
  const keyCells = keys.map((vector) => toColumn(vector).cells);
  const byKey = new Map<string, number[]>();
  for (let row = 0; row < table.rows; row++) {
    const key = JSON.stringify(keyCells.map((cells) => (cells[row] === null ? null : String(cells[row]))));
    if (!byKey.get(key)?.push(row)) byKey.set(key, [row]);
  }
  const groups = [...byKey.values()];
  const frame = frameOf(table);
  function* lists(): Generator<Arguments> {
    for (const rows of groups) yield [brand(takeRows(frame, rows))];
  }
  return {
    count: groups.length,
    lists: lists(),
    isByGroup: true,
    groupOf: (index) => groupAt(by, keys, groups[index][0]),
  };
}
