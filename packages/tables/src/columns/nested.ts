import { column, isRecord, list } from '#protocol/values/from-js.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { wholeVector } from './numbers.js';

/** A column whose cells a library made: a vector if they are single values of one type, and otherwise a list. */
export function nestedVector(cells: unknown[]): RValue {
  const isWhole = (cell: unknown): boolean => typeof cell === 'bigint';
  if (cells.some(isWhole) && cells.every((cell) => cell === null || isWhole(cell))) {
    return wholeVector(cells as (bigint | null)[]);
  }
  return column(cells.map(toCell));
}

function toCell(cell: unknown): unknown {
  if (typeof cell === 'bigint') return brand(wholeVector([cell]));
  if (cell instanceof Uint8Array) return cell;
  if (cell instanceof Map) return toCell(Object.fromEntries(cell));
  if (isRecord(cell)) return Object.fromEntries(Object.entries(cell).map(([key, part]) => [key, toCell(part ?? null)]));
  if (!Array.isArray(cell) && !ArrayBuffer.isView(cell)) return cell;
  const items = Array.from(cell as unknown[], (item) => item ?? null);
  return items.some(isRecord) ? items.map(toCell) : brand(items.length === 0 ? list([]) : nestedVector(items));
}
