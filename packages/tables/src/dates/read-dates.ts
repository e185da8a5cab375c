import { type Column, DAY_SECONDS, toText } from '../columns/column.js';
import { refusal, show } from '../common/refusal.js';
import { DATE_ORDERS, type DateOrder, type Place } from '../common/table.js';
import { type Spelled, spellingOf } from './spellings.js';

export interface DateColumn {
  name: string;
  place: Place;
  order: DateOrder | undefined;
  /** Whether `--date` names it, rather than a declared type. */
  isAsked: boolean;
}

const ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.Z+-]+)?$/;
const MOST_REMEMBERED = 100_000;

/**
 * Reads a column of text in the one order that fits all of it. A declared column that has no spelling but ISO's is left
 * to R, so that a bad cell fails only its own call of a batch.
 */
export function readDates(cells: (string | null)[], column: DateColumn): Column | undefined {
  const spell = remembering(spellingOf);
  if (!column.isAsked && cells.every((cell) => cell === null || ISO.test(cell) || !spell(cell))) return undefined;
  const order = findOrder(cells, spell, column);
  let hasTimes = false;
  const seconds = cells.map((cell) => {
    const spelled = cell ? spell(cell) : undefined;
    if (!spelled) return null;
    hasTimes ||= spelled.seconds !== undefined;
    return (spelled.days[order] ?? 0) * DAY_SECONDS + (spelled.seconds ?? 0);
  });
  if (hasTimes) return { kind: { type: 'time', zone: 'UTC' }, cells: seconds };
  return { kind: { type: 'date' }, cells: seconds.map((count) => (count === null ? null : count / DAY_SECONDS)) };
}

function findOrder(
  cells: (string | null)[],
  spell: typeof spellingOf,
  { name, place, order: given }: DateColumn,
): DateOrder {
  const describe = (row: number): string => `${place(row)}: ${show(cells[row] ?? '')} in column ${show(name)}`;
  // With slashes or points, a year of two digits comes first only if the user says so.
  const mayStartWithYear = !cells.some((cell) => cell !== null && /^\s*\d\d?[/.]/.test(cell));
  let orders = given ? [given] : DATE_ORDERS.filter((order) => order !== 'ymd' || mayStartWithYear);
  let decisive = 0;
  for (const [row, cell] of cells.entries()) {
    if (!cell) continue;
    const spelled = spell(cell);
    if (!spelled) {
      throw refusal(`${describe(row)} is not a date. Correct it, or pass --na ${show(cell)} if it means "missing".`);
    }
    if (orders.every((order) => spelled.days[order] !== undefined)) continue;
    const fitting = orders.filter((order) => spelled.days[order] !== undefined);
    if (fitting.length === 0 && (given || orders.length > 1)) {
      const other = DATE_ORDERS.find((order) => spelled.days[order] !== undefined);
      throw refusal(`${describe(row)} is not a date in the order ${orders.join(' or ')}. Pass --date-order ${other}.`);
    }
    if (fitting.length === 0) {
      throw refusal(
        `${describe(row)} has its day and month in another order than ${show(cells[decisive] ?? '')} on ` +
          `${place(decisive)}. Use one order throughout.`,
      );
    }
    [orders, decisive] = [fitting, row];
  }

  const dayIn = (cell: string, order: DateOrder): number | null => spell(cell)?.days[order] ?? null;
  const differs = (cell: string | null): boolean =>
    Boolean(cell && orders.some((order) => dayIn(cell, order) !== dayIn(cell, orders[0])));
  const open = orders.length > 1 ? cells.findIndex(differs) : -1;
  if (open === -1) return orders[0];
  const readings = toText({ kind: { type: 'date' }, cells: orders.map((order) => dayIn(cells[open] ?? '', order)) });
  const flags = orders.map((order, at) => `--date-order ${order} for ${readings[at]}`);
  throw refusal(`${describe(open)} is ambiguous. Pass ${flags.join(', or ')}.`);
}

/** Days repeat, and reading one is slow. */
function remembering(read: typeof spellingOf): typeof spellingOf {
  const known = new Map<string, Spelled>();
  return (cell) => {
    const spelled = known.get(cell) ?? read(cell);
    if (spelled && known.size < MOST_REMEMBERED) known.set(cell, spelled);
    return spelled;
  };
}
