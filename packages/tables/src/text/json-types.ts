import { isCode, toNumber } from '../common/numbers.js';
import { show, textFlag } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { staysText } from '../typing/apply-options.js';
import { declaredKindOf, misfit } from '../typing/declared-cells.js';
import type { JsonTable } from './read-json.js';

const SPECIAL: unknown[] = ['NaN', 'Inf', '-Inf'];

/** Keeps the types that JSON gives, and makes each column without nested values hold one of them. */
export function typeJsonColumns(table: JsonTable, options: TableOptions): unknown[][] {
  return table.names.map((name, at) => {
    const given = withMissing(table.columns[at] ?? [], options.na ?? []);
    if (staysText(options, name)) return given.map(toText);
    const types = new Set(given.filter((cell) => cell !== null).map((cell) => typeof cell));
    if (types.size < 2 || types.has('object')) return given;

    const cells = withMissing(given, ['', ...(options.na ?? ['NA'])]);
    if (cells.some((cell) => typeof cell === 'string' && isCode(cell))) return cells.map(toText);
    const type = types.has('number') ? 'number' : 'boolean';
    // jsonlite writes these as strings, as JSON has no numbers for them.
    const isSpecial = (cell: unknown): cell is string => type === 'number' && SPECIAL.includes(cell);
    const row = cells.findIndex((cell) => cell !== null && typeof cell !== type && !isSpecial(cell));
    if (row === -1) return cells.map((cell) => (isSpecial(cell) ? toNumber(cell, '.') : cell));
    const [stray, kind] = [String(cells[row]), declaredKindOf(options, name)];
    if (kind) throw misfit(table.place(row), stray, name, kind);
    options.warn?.(
      `${table.place(row)}: the ${typeof cells[row]} ${show(stray)} in column ${show(name)} is among ${type}s, so ` +
        `the column is text. Pass --na ${show(stray)} if it means "missing", or ${textFlag(name)} if text is meant.`,
    );
    return cells.map(toText);
  });
}

function withMissing(cells: unknown[], missing: readonly string[]): unknown[] {
  if (missing.length === 0) return cells;
  return cells.map((cell) => (typeof cell !== 'object' && missing.includes(String(cell)) ? null : cell));
}

function toText(cell: unknown): unknown {
  return typeof cell === 'object' ? cell : String(cell);
}
