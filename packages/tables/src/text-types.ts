import { hasTextMark, LOGICAL_WORDS } from './csv.js';
import { findDecimal, type NumberColumn } from './find-decimal.js';
import { isCode, isNumber, toNumber } from './numbers.js';
import type { DelimitedTable } from './read-delimited.js';
import { refusal, show, textFlag } from './refusal.js';
import type { TableOptions } from './table.js';

type Cells = (string | null)[];

const PLACEHOLDER = /^(?:n\/?a|n\.a\.|nan|null|none|nil|missing|[-–—.?]+|#[A-Z/0]+[!?]?|#+)$/i;
const DECORATED = /^(?:[-−]?\p{Sc}\s?-?\d[\d.,\s]*|[-−+]?\d[\d.,\s]*[%\p{Sc}]|\(\p{Sc}?\d[\d.,]*\)|\d[\d.,]*-)$/u;

/** Makes each column of text all numbers, all booleans or all strings. */
export function typeTextColumns(table: DelimitedTable, options: TableOptions): unknown[][] {
  const missing = new Set(['', ...(options.na ?? ['NA'])]);
  const numeric: NumberColumn[] = [];
  const columns = table.names.map((name, at): unknown[] => {
    const cells = (table.columns[at] ?? []).map((cell) => (missing.has(cell) ? null : cell));
    if (options.text?.includes(name)) return cells.map(toText);
    if (cells.every((cell) => cell === null || LOGICAL_WORDS.has(cell))) {
      return cells.map((cell) => (cell === null ? null : LOGICAL_WORDS.get(cell)));
    }
    if (!holdsNumbers(name, cells, table)) return cells.map(toText);
    numeric.push({ name, cells });
    return cells;
  });

  const mark = findDecimal(numeric, table.delimiter, options.decimal, table.place);
  for (const { cells } of numeric) {
    columns[columns.indexOf(cells)] = cells.map((cell) => (cell === null ? null : toNumber(cell, mark)));
  }
  return columns;
}

/** Whether every cell is a number. Refuses a column that seems meant as numbers or booleans, but is not. */
function holdsNumbers(name: string, cells: Cells, table: DelimitedTable): boolean {
  const count = { numbers: 0, logical: 0, placeholders: 0, decorated: 0, words: 0 };
  let stray = -1;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row] ?? null;
    if (cell === null) continue;
    if (isCode(cell)) return false;
    if (isNumber(cell)) count.numbers++;
    else if (LOGICAL_WORDS.has(cell)) count.logical++;
    else {
      if (markedText(cell) !== undefined) return false;
      if (stray === -1) stray = row;
      count[PLACEHOLDER.test(cell) ? 'placeholders' : DECORATED.test(cell) ? 'decorated' : 'words']++;
      if (count.words > 1 + cells.length / 10) return false;
    }
  }
  if (stray === -1) return count.logical === 0;

  const typed = count.numbers + count.logical;
  const belowHeader = stray === 0 && count.words === 1 && typed >= 2;
  const meantAsValues = count.words === 0 ? typed + count.decorated > 0 : belowHeader || typed >= 9 * count.words;
  if (!meantAsValues) return false;
  const cell = cells[stray] ?? '';
  const found = `${table.place(stray)}: ${show(cell)} in column ${show(name)}`;
  const keep = `${textFlag(name)} to read the column as text`;
  if (DECORATED.test(cell)) throw refusal(`${found} is a formatted number. Save plain numbers, or pass ${keep}.`);
  throw refusal(
    `${found} is among ${count.logical > count.numbers ? 'booleans' : 'numbers'}. Pass ` +
      `${belowHeader ? firstRowFlags(table) : ''}--na ${show(cell)} if it means "missing", or ${keep}.`,
  );
}

/** Words in the first row alone are units, or the real header below a title. */
function firstRowFlags({ names, lines: [line] }: DelimitedTable): string {
  const list = names.some((name) => /[,'\p{Cc}]/u.test(name)) ? 'A,B,...' : names.join(',');
  const quoted = /^[\w.,]+$/.test(list) ? list : `'${list}'`;
  return `--skip ${line} --names ${quoted} if this line holds units, --skip ${line - 1} if it is the header, `;
}

function toText(cell: string | null): string | null {
  return cell === null ? null : (markedText(cell) ?? cell);
}

/** The text in `'007` or `="007"`, the two ways to tell a spreadsheet that a cell is text. */
function markedText(cell: string): string | undefined {
  if (hasTextMark(cell)) return cell.slice(1);
  return cell.startsWith('="') ? /^="([^"]*)"$/.exec(cell)?.[1] : undefined;
}
