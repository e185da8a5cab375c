// A column as cells of one kind, which is what libraries take and give, and its conversion to and from an R vector.
import { fromDoubles, toDoubles, viewOf } from '#protocol/values/doubles.js';
import { character, integer, NA_INTEGER, NULL, type RValue, stringsOf } from '#protocol/values/r-value.js';
import { cellsOf, classesOf } from '#protocol/values/to-plain.js';
import { clockText } from '../common/time-of-day.js';
import { plainText } from './plain-text.js';

/**
 * A `date` counts days from 1970, and a `time` seconds. A `duration` is seconds, as is a `clock`, the time of day.
 * An `int64` is a bigint, and a `factor`'s cell is its label.
 */
export type Kind =
  | { type: 'logical' | 'integer' | 'double' | 'int64' | 'text' | 'bytes' | 'date' | 'duration' | 'clock' }
  | { type: 'time'; zone: string }
  | { type: 'factor'; levels: (string | null)[]; ordered: boolean };

export type Cell = boolean | number | bigint | string | Uint8Array | null;

export interface Column {
  kind: Kind;
  cells: Cell[];
}

export const NA_INT64 = -(2n ** 63n);
export const DAY_SECONDS = 86_400;

const UNIT_SECONDS: Record<string, number> = { mins: 60, hours: 3600, days: DAY_SECONDS, weeks: 7 * DAY_SECONDS };

/** None for a value that no format has a column for, such as a list or a matrix. */
export function kindOf(vector: RValue): Kind | undefined {
  const classes = classesOf(vector);
  const { dim, levels, tzone } = vector.attributes ?? {};
  if (dim?.type === 'integer' && dim.values.length > 1) return undefined;
  if (vector.type === 'character') return { type: 'text' };
  if (vector.type === 'logical') return { type: 'logical' };
  if (vector.type === 'list') {
    const isBytes = vector.values.every(({ type }) => type === 'raw' || type === 'null');
    const hasBytes = vector.values.some(({ type }) => type === 'raw');
    return isBytes && hasBytes && !classes.includes('data.frame') ? { type: 'bytes' } : undefined;
  }
  if (vector.type !== 'integer' && vector.type !== 'double') return undefined;
  if (classes.includes('factor')) {
    return { type: 'factor', levels: stringsOf(levels) ?? [], ordered: classes.includes('ordered') };
  }
  if (classes.includes('Date')) return { type: 'date' };
  if (classes.includes('POSIXct')) return { type: 'time', zone: stringsOf(tzone)?.[0] || 'UTC' };
  if (classes.includes('difftime')) return { type: classes.includes('hms') ? 'clock' : 'duration' };
  return { type: vector.type === 'double' && classes.includes('integer64') ? 'int64' : vector.type };
}

export function attributesOf(kind: Kind): Pick<RValue, 'attributes'> {
  const classed = (classes: string[], more?: Record<string, RValue>): Pick<RValue, 'attributes'> => ({
    attributes: { ...more, class: character(classes) },
  });
  switch (kind.type) {
    case 'factor':
      return classed(kind.ordered ? ['ordered', 'factor'] : ['factor'], { levels: character(kind.levels) });
    case 'date':
      return classed(['Date']);
    case 'time':
      return classed(['POSIXct', 'POSIXt'], { tzone: character([kind.zone]) });
    case 'duration':
    case 'clock':
      return classed(kind.type === 'clock' ? ['hms', 'difftime'] : ['difftime'], { units: character(['secs']) });
    case 'int64':
      return classed(['integer64']);
    default:
      return {};
  }
}

export function toVector({ kind, cells }: Column): RValue {
  switch (kind.type) {
    case 'text':
      return character(cells as (string | null)[]);
    case 'bytes':
      return { type: 'list', values: cells.map((cell) => (cell ? { type: 'raw', values: cell as Uint8Array } : NULL)) };
    case 'logical':
    case 'integer':
      return { type: kind.type, values: Int32Array.from(cells, (cell) => Number(cell ?? NA_INTEGER)) };
    case 'factor': {
      const codes = new Map<Cell, number>(kind.levels.map((level, at) => [level, at + 1]));
      return { ...integer(cells.map((cell) => codes.get(cell) ?? NA_INTEGER)), ...attributesOf(kind) };
    }
    case 'int64': {
      const { buffer } = BigInt64Array.from(cells, (cell) => (cell as bigint | null) ?? NA_INT64);
      return { type: 'double', values: new Float64Array(buffer), ...attributesOf(kind) };
    }
    default:
      return { type: 'double', values: toDoubles(cells as (number | null)[], (cell) => cell), ...attributesOf(kind) };
  }
}

/** What has no kind becomes text: JSON, if it is nested. */
export function toColumn(vector: RValue): Column {
  const kind = kindOf(vector);
  if (!kind) return { kind: { type: 'text' }, cells: cellsOf(vector).map(plainText) };
  if (vector.type === 'double' && kind.type === 'int64') {
    const view = viewOf(vector.values);
    const all = Array.from({ length: vector.values.length }, (_, row) => view.getBigInt64(row * 8, true));
    return { kind, cells: all.map((cell) => (cell === NA_INT64 ? null : cell)) };
  }
  if (!['date', 'time', 'duration', 'clock'].includes(kind.type)) return { kind, cells: cellsOf(vector) as Cell[] };
  const bare = { ...vector, attributes: undefined };
  const counts = bare.type === 'double' ? fromDoubles(bare.values) : (cellsOf(bare) as (number | null)[]);
  const unit = UNIT_SECONDS[stringsOf(vector.attributes?.units)?.[0] ?? ''] ?? 1;
  const cells = counts.map((count) => {
    if (count === null || !Number.isFinite(count)) return null;
    return kind.type === 'date' ? Math.floor(count) : count * unit;
  });
  return { kind, cells };
}

export function toText({ kind, cells }: Column, bytesAs: 'utf8' | 'base64' = 'base64'): (string | null)[] {
  return cells.map((cell) => {
    if (cell instanceof Uint8Array) return Buffer.from(cell).toString(bytesAs);
    if (cell !== null && kind.type === 'clock') return clockText(Number(cell));
    if (cell === null || (kind.type !== 'date' && kind.type !== 'time')) return plainText(cell);
    if (kind.type === 'time') return plainText(new Date(Math.round(Number(cell) * 1000)));
    return plainText(new Date(Number(cell) * DAY_SECONDS * 1000))?.split('T')[0] ?? null;
  });
}
