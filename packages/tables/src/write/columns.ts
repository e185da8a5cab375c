import { type RValue, stringsOf } from '#protocol/values/r-value.js';
import { uniqueKeys } from '#protocol/values/to-plain.js';
import { type Column, toColumn } from '../columns/column.js';
import { tableOf } from '../columns/frame.js';

/** Columns of one length, by name. */
export type Columns = Map<string, Column>;

/** The columns of a value, if it is a data frame. They have the names of its plain form, with row names as `_row`. */
export function columnsOfFrame(value: RValue): Columns | undefined {
  const table = tableOf(value);
  if (!table) return undefined;
  const labels = value.attributes?.['row.names'];
  const hasLabels = labels !== undefined && stringsOf(labels) !== undefined;
  const vectors = hasLabels ? [...table.columns, labels] : table.columns;
  const names = uniqueKeys(hasLabels ? [...table.names, '_row'] : table.names);
  return new Map(
    vectors.map((vector, at) => {
      const { kind, cells } = toColumn(vector);
      const fitted =
        cells.length === table.rows ? cells : Array.from({ length: table.rows }, (_, row) => cells[row] ?? null);
      return [names[at], { kind, cells: fitted }];
    }),
  );
}

export function rowsOf(columns: Columns): number {
  return columns.values().next().value?.cells.length ?? 0;
}
