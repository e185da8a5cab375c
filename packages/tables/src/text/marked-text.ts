// Reads `'007` and `="007"`, the two ways to tell a spreadsheet that a cell of CSV is text. An apostrophe may as well
// be the text's own, as in the year '64.
import { isCode } from '../common/numbers.js';
import { show, textFlag } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { hasTextMark } from '../common/text-mark.js';
import type { DelimitedTable } from './read-delimited.js';

const SHORT_YEAR = /^'\d\d(?!\d)/;

/** Gives a cell's text without its mark, or `undefined` if it has none. */
export type Unmark = (cell: string) => string | undefined;

/** For the column at this position. `options` are the user's own, without the declared columns of text. */
export function unmarkerOf(table: DelimitedTable, at: number, options: TableOptions): Unmark {
  if (!table.columns[at].hasApostrophe || !usesApostrophes(table, at, options)) return formulaText;
  return (cell) => (hasTextMark(cell) ? cell.slice(1) : formulaText(cell));
}

function usesApostrophes(
  { names, columns, isOwnForm, place }: DelimitedTable,
  at: number,
  options: TableOptions,
): boolean {
  const [name, cells] = [names[at], columns[at]];
  const isAskedAsText = options.text?.includes(name);
  const isSureMark = (cell: string): boolean => hasTextMark(cell) && !SHORT_YEAR.test(cell);
  if (!isOwnForm) return !isAskedAsText && cells.findIndex((cell) => isSureMark(cell) && isCode(cell.slice(1))) !== -1;
  if (cells.findIndex(isSureMark) !== -1) return true;
  // Excel saves UTF-8 in the same form as Drover does.
  const row = cells.findIndex(hasTextMark);
  if (row === -1 || isAskedAsText) return false;
  options.warn?.(
    `${place(row)}: the apostrophe before ${show(cells.at(row).slice(1))} in column ${show(name)} is taken for a ` +
      `spreadsheet's mark of text, and dropped. Pass ${textFlag(name)} to keep it.`,
  );
  return true;
}

function formulaText(cell: string): string | undefined {
  return cell.startsWith('="') ? /^="([^"]*)"$/.exec(cell)?.[1] : undefined;
}
