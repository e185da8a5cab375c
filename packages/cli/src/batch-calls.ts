// The argument lists that a table gives a batch.
import { DroverError } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import type { Arguments } from '#protocol/values/arguments.js';
import { column } from '#protocol/values/from-js.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { toColumn } from '#tables/columns/column.js';
import { frameOf, tableOf, takeRows } from '#tables/columns/frame.js';
import type { Table } from '#tables/table.js';
import type { Group } from './batch-table.js';

export interface Calls {
  count: number;
  lists: Iterable<Arguments>;
  groupOf?: (index: number) => Group;
}

export function byRow({ names, columns, rows }: Table): Calls {
  const repeated = names.find((name, at) => names.indexOf(name) < at);
  if (repeated !== undefined) {
    throw new DroverError('INVALID_CALL', `Two columns are named '${repeated}', and each column is an argument.`);
  }
  const readers = columns.map(cellReader);
  function* lists(): Generator<Arguments> {
    for (let row = 0; row < rows; row++) yield Object.fromEntries(names.map((name, at) => [name, readers[at](row)]));
  }
  return { count: rows, lists: lists() };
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
  const keys = by.map((name) => {
    if (table.names.includes(name)) return table.columns[table.names.indexOf(name)];
    const hint = didYouMean(name, table.names) || ` The columns are: ${table.names.join(', ')}.`;
    throw new DroverError('INVALID_CALL', `--by takes a column's name, and there is no '${name}'.${hint}`);
  });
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
  const groupOf = (index: number): Group =>
    Object.fromEntries(by.map((name, at) => [name, takeRows(keys[at], groups[index].slice(0, 1))]));
  return { count: groups.length, lists: lists(), groupOf };
}
