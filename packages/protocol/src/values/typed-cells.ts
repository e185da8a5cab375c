// Cells of a table that `r.int`, `r.date` or `r.factor` built, each from one value.
import { fromDoubles, toDoubles } from './doubles.js';
import { character, integer, isRValue, NA_INTEGER, type RValue, stringsOf } from './r-value.js';

type Cell = RValue & ({ type: 'integer'; values: Int32Array } | { type: 'double'; values: Float64Array });

/** By storage, attributes and classes. */
const KINDS: Record<string, 'integer' | 'date' | 'factor' | 'ordered' | undefined> = {
  'integer//': 'integer',
  'double/class/Date': 'date',
  'integer/class,levels/factor': 'factor',
  'integer/class,levels/ordered,factor': 'ordered',
};

export function isTypedCell(cell: unknown): boolean {
  return kindOf(cell) !== undefined;
}

/** One vector, if every cell that is not missing is a typed cell of one kind. */
export function joinTypedCells(items: readonly unknown[]): RValue | undefined {
  const first = items.find((item) => item !== null && item !== undefined) as Cell;
  const kind = kindOf(first);
  if (!kind || items.some((item) => item !== null && item !== undefined && kindOf(item) !== kind)) return undefined;
  const cells = Array.from(items as (Cell | null | undefined)[]);
  if (kind === 'integer') return integer(cells.map((cell) => cell?.values[0] ?? NA_INTEGER));
  if (kind !== 'date') return joinFactors(cells, first, kind === 'ordered');
  const values = toDoubles(cells, (cell) => (cell ? fromDoubles(cell.values as Float64Array)[0] : null));
  return { type: 'double', values, attributes: first.attributes };
}

function kindOf(cell: unknown): (typeof KINDS)[string] {
  if (typeof cell !== 'object' || cell === null || !isRValue(cell)) return undefined;
  if (!('values' in cell) || cell.values?.length !== 1) return undefined;
  const attributes = cell.attributes ?? {};
  return KINDS[`${cell.type}/${Object.keys(attributes).sort()}/${stringsOf(attributes.class) ?? ''}`];
}

function joinFactors(cells: (Cell | null | undefined)[], first: Cell, ordered: boolean): RValue | undefined {
  const given = cells.map(levelsOf);
  const union = new Set<string | null>();
  for (const own of given) for (const level of own) union.add(level);
  const levels = [...union];
  // `r.factor(label)` has that one level. Together such cells get what `r.factor(labels)` would.
  if (given.every((own) => own.length <= 1)) levels.sort();
  // Orders that disagree cannot be joined.
  else if (ordered && given.some((own) => own.length > 1 && levels.some((level, at) => own[at] !== level))) return;
  const codes = new Map(levels.map((level, index) => [level, index + 1]));
  const values = cells.map((cell, row) => (cell && codes.get(given[row][cell.values[0] - 1])) ?? NA_INTEGER);
  return { ...integer(values), attributes: { ...first.attributes, levels: character(levels) } };
}

function levelsOf(cell: Cell | null | undefined): (string | null)[] {
  return stringsOf(cell?.attributes?.levels) ?? [];
}
