// The results of a batch as one table, whose columns keep their types.
import { type RValue, stringsOf } from '#protocol/values/r-value.js';
import { toPlain, uniqueKeys } from '#protocol/values/to-plain.js';
import { type Column, DAY_SECONDS, type Kind, kindOf, toColumn, toText } from '../columns/column.js';
import { plainText } from '../columns/plain-text.js';
import { type Columns, columnsOfFrame, rowsOf } from './columns.js';

/** Kinds that share a column, each with those that it can hold. Any other mixture is text. */
const WIDER: Partial<Record<Kind['type'], Kind['type'][]>> = {
  double: ['integer'],
  int64: ['integer'],
  time: ['date'],
  duration: ['clock'],
};

/** A data frame gives its rows, a named value one row, and anything else one `value` cell. */
export function columnsOfValue(value: RValue): Columns {
  const frame = columnsOfFrame(value);
  if (frame) return frame;
  const { names, dim, dimnames } = value.attributes ?? {};
  const isOneWay = dim?.type === 'integer' && dim.values.length === 1 && dimnames?.type === 'list';
  const labels = stringsOf(isOneWay ? dimnames.values[0] : dim ? undefined : names);
  if (!labels) return new Map([['value', cellOf(value)]]);
  if (value.type === 'list') return new Map(uniqueKeys(labels).map((name, at) => [name, cellOf(value.values[at])]));
  const { kind, cells } = toColumn(value);
  return new Map(uniqueKeys(labels).map((name, at) => [name, { kind, cells: [cells[at]] }]));
}

function cellOf(value: RValue): Column {
  if (value.type === 'raw') return { kind: { type: 'bytes' }, cells: [value.values] };
  const isBare = value.type !== 'list' && kindOf(value) && !value.attributes?.names && !value.attributes?.dim;
  const column = isBare ? toColumn(value) : undefined;
  return column?.cells.length === 1 ? column : { kind: { type: 'text' }, cells: [plainText(toPlain(value))] };
}

/** Rows from many sources. A column that one of them lacks is missing there. */
export class Stack {
  readonly #runs = new Map<string, (Column & { start: number })[]>();
  #rows = 0;

  add(columns: Columns, rows = rowsOf(columns)): void {
    for (const [name, { kind, cells }] of columns) {
      const runs = this.#runs.get(name) ?? [];
      const last = runs.at(-1);
      const goesOn = last && last.start + last.cells.length === this.#rows && isSameKind(last.kind, kind);
      if (goesOn) for (const cell of cells) last.cells.push(cell);
      else runs.push({ kind, cells: [...cells], start: this.#rows });
      this.#runs.set(name, runs);
    }
    this.#rows += rows;
  }

  finish(): Columns {
    return new Map(
      [...this.#runs].map(([name, runs]) => {
        // R's bare NA is logical, and says nothing of its column's type.
        const telling = runs.filter(({ kind, cells }) => kind.type === 'factor' || cells.some((cell) => cell !== null));
        const kind = commonKind((telling.length > 0 ? telling : runs.slice(0, 1)).map((run) => run.kind));
        const cells: Column['cells'] = new Array(this.#rows).fill(null);
        for (const run of telling) for (const [at, cell] of convert(run, kind).entries()) cells[run.start + at] = cell;
        return [name, { kind, cells }];
      }),
    );
  }
}

function isSameKind(a: Kind, b: Kind): boolean {
  return a.type === b.type && (a === b || JSON.stringify(a) === JSON.stringify(b));
}

function commonKind(kinds: Kind[]): Kind {
  const holds = (wide: Kind, { type }: Kind): boolean =>
    wide.type === type || WIDER[wide.type]?.includes(type) === true;
  const distinct = [...new Map(kinds.map((kind) => [kind.type, kind])).values()];
  const widest = distinct.find((wide) => distinct.every((kind) => holds(wide, kind))) ?? { type: 'text' };
  if (widest.type === 'time' && kinds.some((kind) => kind.type === 'time' && kind.zone !== widest.zone)) {
    return { type: 'time', zone: 'UTC' };
  }
  if (widest.type !== 'factor') return widest;
  const factors = kinds.filter((kind) => kind.type === 'factor');
  const levels = [...new Set(factors.flatMap((kind) => kind.levels))];
  return { type: 'factor', levels, ordered: factors.every((kind) => kind.ordered && isSameKind(kind, widest)) };
}

function convert(column: Column, { type }: Kind): Column['cells'] {
  if (column.kind.type === type) return column.cells;
  if (type === 'text') return toText(column);
  return column.cells.map((cell) => {
    if (typeof cell !== 'number') return cell;
    return type === 'int64' ? BigInt(cell) : type === 'time' ? cell * DAY_SECONDS : cell;
  });
}
