import * as arrow from '@uwdata/flechette';
import type { Cell, Column, Kind } from '../columns/column.js';
import { zoneForArrow } from './meaning.js';

/** Times are in microseconds, which is all that R's doubles hold of a recent one. */
export function arrowTypeOf(kind: Kind): arrow.DataType {
  const { MICROSECOND } = arrow.TimeUnit;
  switch (kind.type) {
    case 'factor':
      return arrow.dictionary(arrow.utf8(), arrow.int32(), kind.ordered);
    case 'time':
      return arrow.timestamp(MICROSECOND, zoneForArrow(kind.zone));
    case 'duration':
      return arrow.duration(MICROSECOND);
    case 'clock':
      return arrow.timeMicrosecond();
    default:
      return SIMPLE[kind.type]();
  }
}

const SIMPLE = {
  logical: arrow.bool,
  integer: arrow.int32,
  double: arrow.float64,
  int64: arrow.int64,
  text: arrow.utf8,
  bytes: arrow.binary,
  date: arrow.dateDay,
};

/** The cells as that type stores them. A factor's are positions among `levelsOf`. */
export function storedCells({ kind, cells }: Column): Cell[] {
  if (kind.type === 'factor') {
    const positions = new Map<Cell, number>(levelsOf(kind).map((level, at) => [level, at]));
    return cells.map((cell) => positions.get(cell) ?? null);
  }
  if (kind.type !== 'time' && kind.type !== 'duration' && kind.type !== 'clock') return cells;
  return cells.map((cell) => (cell === null ? null : microseconds(Number(cell))));
}

export function levelsOf({ levels }: Kind & { type: 'factor' }): string[] {
  return levels.filter((level) => level !== null);
}

/** The whole seconds are multiplied apart, as a double would round the product. */
function microseconds(seconds: number): bigint {
  const whole = Math.floor(seconds);
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((seconds - whole) * 1e6));
}

/** A time of day is within one day. */
export function withinFormat(column: Column): Column {
  const isOutside = (cell: Cell): boolean => cell !== null && (Number(cell) < 0 || Number(cell) >= 86_400);
  return column.kind.type === 'clock' && column.cells.some(isOutside)
    ? { ...column, kind: { type: 'duration' } }
    : column;
}
