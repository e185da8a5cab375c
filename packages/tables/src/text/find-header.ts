import { isComment } from '../common/header.js';
import { isNumber } from '../common/numbers.js';
import { refusal, show } from '../common/refusal.js';
import { usualWidth } from './find-delimiter.js';
import type { Row } from './records.js';

/** The line of the header among the file's first rows: the first one, unless a title is clearly above it. */
export function findHeader(rows: readonly Row[], delimiter: string): number {
  const [first] = rows;
  if (!first) return 1;
  const width = usualWidth(rows.filter(({ cells }) => cells.length > 1).map(withoutPadding));
  const at = rows.findIndex((row) => !isTitle(row, width));
  const header = rows[at];
  const above = rows[at - 1];
  if (!header || !above) {
    checkNotTitle(rows, delimiter);
    return checkNotData(first, delimiter);
  }

  const below = rows.slice(at + 1);
  const setApart = header.line > above.line + 1 || above.cells[0]?.startsWith('#') || isPadded(above);
  if (isAllNames(header) && (setApart || hasNumbers(below))) return header.line;
  // Rows that are wider than a real header are reported by the full reading, with their lines.
  if (first.cells.length > 1 && filled(first) > 1) return checkNotData(first, delimiter);
  throw refusal(
    `line ${first.line}, ${show(first.cells.join(delimiter))}, could be a title or the header. Pass ` +
      `--skip ${header.line - 1} if line ${header.line} is the header. If the file has one column, pass ` +
      `--delimiter ${delimiter === '\t' ? "','" : 'tab'}.`,
  );
}

function isTitle(row: Row, width: number): boolean {
  if (width < 2) return isComment(row.cells[0]);
  const { cells } = withoutPadding(row);
  return cells.length < width || (/^#\s/.test(cells[0] ?? '') && cells.length !== width);
}

function withoutPadding({ cells, line }: Row): Row {
  return { cells: cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1), line };
}

function filled({ cells }: Row): number {
  return cells.filter((cell) => cell !== '').length;
}

function isPadded(row: Row): boolean {
  return row.cells.length > 2 && filled(row) === 1;
}

function isAllNames(row: Row): boolean {
  return !row.cells.includes('NA') && !withoutPadding(row).cells.includes('', 1) && !looksLikeData(row);
}

function hasNumbers(rows: readonly Row[]): boolean {
  return rows.length > 0 && rows.filter(({ cells }) => cells.some(isNumber)).length >= rows.length / 2;
}

function looksLikeData({ cells }: Row): boolean {
  const numbers = cells.filter(isNumber);
  const years = numbers.length > 1 && numbers.every((cell) => /^(?:19|20)\d\d$/.test(cell));
  return numbers.length > 0 && (!years || numbers.length === cells.length);
}

/** A title that has as many cells as the table shows only by its wording and the empty line below it. */
function checkNotTitle([first, second, third]: readonly Row[], delimiter: string): void {
  if (!first || !second || second.line === first.line + 1 || third?.line !== second.line + 1) return;
  const title = first.cells.join(delimiter);
  if (!title.includes(' ') || title.includes('\n') || !isAllNames(second)) return;
  throw refusal(
    `line ${first.line}, ${show(title)}, could be a title or the header. Pass --skip ${second.line - 1} if line ` +
      `${second.line} is the header, or --skip ${first.line - 1} if this is.`,
  );
}

export function checkNotData(row: Row, delimiter: string): number {
  if (!looksLikeData(row)) return row.line;
  throw refusal(
    `line ${row.line}, ${show(row.cells.join(delimiter))}, has numbers where column names belong. Pass ` +
      `--names A,B,... if the file has no header, --skip ${row.line - 1} if this is the header, or a larger ` +
      '--skip if it is a title.',
  );
}
