import { isCode, toNumber } from './numbers.js';
import type { JsonTable } from './read-json.js';
import { refusal, show, textFlag } from './refusal.js';
import type { TableOptions } from './table.js';

/** Keeps the types that JSON gives, and makes each column without nested values hold one of them. */
export function typeJsonColumns(table: JsonTable, options: TableOptions): unknown[][] {
  return table.names.map((name, at) => {
    const given = withMissing(table.columns[at] ?? [], options.na ?? []);
    if (options.text?.includes(name)) return given.map(toText);
    const types = new Set(given.filter((cell) => cell !== null).map((cell) => typeof cell));
    if (types.size < 2 || types.has('object')) return given;

    const cells = withMissing(given, ['', ...(options.na ?? ['NA'])]);
    if (cells.some((cell) => typeof cell === 'string' && isCode(cell))) return cells.map(toText);
    const type = types.has('number') ? 'number' : 'boolean';
    return cells.map((cell, row) => {
      if (cell === null || typeof cell === type) return cell;
      // jsonlite writes these as strings, as JSON has no numbers for them.
      if (type === 'number' && (cell === 'NaN' || cell === 'Inf' || cell === '-Inf')) return toNumber(cell, '.');
      throw refusal(
        `${table.place(row)}: the ${typeof cell} ${show(String(cell))} in column ${show(name)} is among ${type}s. ` +
          `Correct it, pass --na ${show(String(cell))} if it means "missing", or ${textFlag(name)} to read the ` +
          'column as text.',
      );
    });
  });
}

function withMissing(cells: unknown[], missing: readonly string[]): unknown[] {
  if (missing.length === 0) return cells;
  return cells.map((cell) => (typeof cell !== 'object' && missing.includes(String(cell)) ? null : cell));
}

function toText(cell: unknown): unknown {
  return typeof cell === 'object' ? cell : String(cell);
}
