import * as arrow from '@uwdata/flechette';
import { arrowTypeOf, levelsOf, storedCells, withinFormat } from '../arrow/arrow-type.js';
import type { Column } from '../columns/column.js';
import type { Columns } from './columns.js';

export function writeArrow(columns: Columns, format: 'file' | 'stream'): Uint8Array {
  const table = arrow.tableFromColumns([...columns].map(([name, column]) => [name, toArrow(withinFormat(column))]));
  return arrow.tableToIPC(table, { format }) as Uint8Array;
}

/** Built from the numbers that are stored: the library would take times in milliseconds, and order levels as met. */
function toArrow(column: Column): arrow.Column<unknown> {
  const { kind } = column;
  const type = arrowTypeOf(kind);
  const isWord = kind.type === 'factor' || kind.type === 'date';
  const isLong = kind.type === 'time' || kind.type === 'duration' || kind.type === 'clock';
  const stored = batchOf(storedCells(column), isWord ? arrow.int32() : isLong ? arrow.int64() : type);
  const batch = Object.assign(stored, { type });
  if (kind.type === 'factor' && type.typeId === arrow.Type.Dictionary) {
    Object.assign(batch, { dictionary: new arrow.Column([batchOf(levelsOf(kind), type.dictionary)]) });
  }
  return new arrow.Column([batch], type);
}

/** The library makes no batch of no cells, and a dictionary needs one. */
function batchOf(cells: unknown[], type: arrow.DataType): arrow.Batch<unknown> {
  const [batch] = arrow.columnFromArray(cells.length > 0 ? cells : [null], type, { useBigInt: true }).data;
  return cells.length > 0 ? batch : Object.assign(batch, { length: 0, nullCount: 0 });
}
