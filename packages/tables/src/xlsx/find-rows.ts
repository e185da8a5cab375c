// Where a sheet's table is, among the titles and notes that people put around it.
import { isComment } from '../common/header.js';
import { isPlaceholder } from '../common/numbers.js';
import { refusal, show } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import type { Grid, GridRow } from './grid.js';
import type { Range } from './workbook.js';

export interface Rows {
  /** None if `--names` stands for it. */
  header: GridRow | undefined;
  body: GridRow[];
  /** The range that was formatted as a table, if the rows were found by it. */
  range?: Range;
}

const SAMPLE_ROWS = 100;
const MOST_TITLE_ROWS = 6;
const MOST_NOTES = 20;

export function findRows(grid: Grid, range: Range | undefined, { skip, skipEnd, names, warn }: TableOptions): Rows {
  const isBlank = (cell: number): boolean => grid.typeOf(cell) === 'text' && grid.textOf(cell).trim() === '';
  const hasValue = (row: GridRow): boolean => !isBlank(row.start) || !grid.cellsOf(row).every(isBlank);
  const all = grid.rows.filter((row) => row.line > (skip ?? 0) && hasValue(row));
  const rows = all.slice(0, Math.max(0, all.length - (skipEnd ?? 0)));
  if (rows.length === 0) throw refusal('there is no table: it is empty.');
  if (names) return { header: undefined, body: rows };

  const formatted = skip === undefined ? rows.findIndex(({ line }) => line === range?.header) : -1;
  const at = skip !== undefined ? 0 : formatted !== -1 ? formatted : findHeader(grid, rows.slice(0, SAMPLE_ROWS), warn);
  const [header, body] = [rows[at], rows.slice(at + 1)];
  if (range && formatted !== -1)
    return { header, body: skipEnd === undefined ? within(grid, range, body) : body, range };
  if (skipEnd === undefined) checkNoNotes(grid, header, body);
  return { header, body };
}

/** A program may have added rows below the range, so only what looks like notes is dropped there. */
function within(grid: Grid, { lastData, last, left, right }: Range, body: GridRow[]): GridRow[] {
  const isNote = (row: GridRow): boolean => isText(grid, row) && widthOf(row) <= (right - left + 1) / 2;
  const goesOn = body.some((row) => row.line > last && !isNote(row));
  return body.filter(({ line }) => line <= lastData || (goesOn && line > last));
}

/** A title is dropped with a warning if it could be the start of a column. */
function findHeader(grid: Grid, rows: GridRow[], warn: TableOptions['warn']): number {
  const isOneColumn = startsAsColumn(grid, rows);
  const at = isOneColumn ? findLoneHeader(grid, rows, warn) : findNames(grid, rows);
  const holdsValue = (row: GridRow): boolean => widthOf(row) === 1 && !isText(grid, row);
  if (at > (isOneColumn ? 0 : MOST_TITLE_ROWS) || rows.slice(0, at).some(holdsValue)) {
    warn?.(
      `row ${rows[at].line} is taken for the header, and what is above it for a title. Pass --skip ` +
        `${rows[0].line - 1} if ${describe(grid, rows[0])} is the header, or --skip ${rows[at].line - 1} if this is right.`,
    );
  }
  return at;
}

/** Whether the sheet is one column under a name, with at most a note beside a few of its cells. */
function startsAsColumn(grid: Grid, rows: GridRow[]): boolean {
  if (widthOf(rows[0]) > 1 || !isText(grid, rows[0])) return false;
  const firstWide = rows.findIndex((row) => widthOf(row) > 1);
  if (firstWide === -1) return true;
  const below = rows.slice(firstWide + 1);
  const isAlone = (row: GridRow): boolean =>
    widthOf(row) === 1 && grid.columnOf(row.start) === grid.columnOf(rows[0].start);
  const followsOn = rows[firstWide].line === rows[firstWide - 1].line + 1;
  return firstWide > 1 && followsOn && below.filter(isAlone).length >= 0.75 * below.length;
}

/**
 * In one column, an empty row is as likely a missing value as the end of a title. So the first row is the header, as in
 * R's readers, unless it is a comment, or is alone above an empty row, a name and nothing but values.
 */
function findLoneHeader(grid: Grid, rows: GridRow[], warn: TableOptions['warn']): number {
  const first = rows.findIndex((row) => !isComment(grid.textOf(row.start)));
  if (first > 0 && isText(grid, rows[first])) return first;
  const firstValue = rows.findIndex((row) => !isText(grid, row));
  const texts = rows.slice(0, Math.min(MOST_TITLE_ROWS + 1, firstValue === -1 ? rows.length - 1 : firstValue));
  const other = texts.findIndex((row, at) => at > 0 && row.line > rows[at - 1].line + 1);
  if (other === -1 || isPlaceholder(grid.textOf(rows[other].start))) return 0;
  if (other === 1 && rows.slice(2).every((row) => !isText(grid, row))) return 1;
  warn?.(
    `${describe(grid, rows[0])} is taken for the header. Pass --skip ${rows[other].line - 1} if it is a title above ` +
      `row ${rows[other].line}, or --skip ${rows[0].line - 1} if this is right.`,
  );
  return 0;
}

function findNames(grid: Grid, rows: GridRow[]): number {
  const widest = Math.max(...rows.map(widthOf));
  const isWide = (row: GridRow): boolean => widthOf(row) > widest / 2;
  const spans = spanTest(grid, rows.filter(isWide));
  const isNames = (row: GridRow): boolean => spans(row) && isText(grid, row);
  const hasGapAbove = (at: number): boolean => at > 0 && rows[at].line > rows[at - 1].line + 1;
  const ambiguous = (upper: number, lower: number): Error =>
    refusal(
      `${describe(grid, rows[upper])} could be a title or the header. Pass --skip ${rows[lower].line - 1} if row ` +
        `${rows[lower].line} is the header, or --skip ${rows[upper].line - 1} if this is.`,
    );

  const firstWide = rows.findIndex(isWide);
  const first = rows.findIndex(isNames);
  if (first === -1 || (first > firstWide && hasPeriodsAsNames(grid, rows[firstWide]))) {
    return findUnusualHeader(grid, rows, rows.findIndex(spans), firstWide);
  }

  // Names again below an empty row are the header if a title is above them, and data if the header is.
  const startsAgain = (row: GridRow, at: number): boolean =>
    at > first &&
    at <= first + MOST_TITLE_ROWS &&
    hasGapAbove(at) &&
    at + 1 < rows.length &&
    !hasGapAbove(at + 1) &&
    isNames(row);
  const second = rows.findIndex((row, at) => startsAgain(row, at) && couldBeHeader(grid, row, rows[first]));
  if (second !== -1) {
    const hasValues = !isText(grid, rows[second + 1]);
    if (rows.slice(0, second).every((row) => widthOf(row) === 1)) return second;
    const isSetApart = second === first + 1 && !rows.some((_, at) => at > second && hasGapAbove(at));
    if (hasValues || (isSetApart && widest === 2)) throw ambiguous(first, second);
  }

  const doubtful = rows.findIndex((row, at) => at < first && isWide(row));
  if (doubtful === -1 || (hasGapAbove(first) && !rows.slice(0, first).some(spans))) return first;
  const values = rows.findIndex((row, at) => at > first && isWide(row) && !isText(grid, row));
  // Wide lines right above the names are a title only if they hold no values, and the rows below do.
  const areWords = rows.slice(0, first).every((row) => !isWide(row) || (isText(grid, row) && !spans(row)));
  if (areWords && values === first + 1) return first;
  throw ambiguous(doubtful, first);
}

/** One that has years or dates for names, or lacks a name. It is the first row that spans the table, or is wide. */
function findUnusualHeader(grid: Grid, rows: GridRow[], spanning: number, wide: number): number {
  if (spanning !== -1 && hasPeriodsAsNames(grid, rows[spanning])) return spanning;
  const at = spanning === -1 ? wide : Math.min(spanning, wide);
  if (isText(grid, rows[at])) return at;
  throw refusal(
    `${describe(grid, rows[at])} has numbers where column names belong. Pass --names A,B,... if the sheet has no ` +
      `header, --skip ${rows[at].line - 1} if this is the header, or a larger --skip if it is a title.`,
  );
}

/** Not if it has a missing value, or only repeats the names above. */
function couldBeHeader(grid: Grid, row: GridRow, above: GridRow): boolean {
  const textsOf = (each: GridRow): string[] => grid.cellsOf(each).map((cell) => grid.textOf(cell));
  return !textsOf(row).some(isPlaceholder) && textsOf(row).join() !== textsOf(above).join();
}

/** Whether a row has a cell in each column that most of these rows have. The first may be empty, above row names. */
function spanTest(grid: Grid, wide: GridRow[]): (row: GridRow) => boolean {
  const columnsOf = (row: GridRow): number[] => grid.cellsOf(row).map((cell) => grid.columnOf(cell));
  const counts = new Map<number, number>();
  for (const column of wide.flatMap(columnsOf)) counts.set(column, (counts.get(column) ?? 0) + 1);
  const usual = [...counts].filter(([, count]) => count > wide.length / 2).map(([column]) => column);
  const leftmost = usual.length > 1 ? Math.min(...usual) : -1;
  return (row) => {
    const own = new Set(columnsOf(row));
    return usual.every((column) => own.has(column) || column === leftmost);
  };
}

function hasPeriodsAsNames(grid: Grid, row: GridRow): boolean {
  const others = grid.cellsOf(row).filter((cell) => grid.typeOf(cell) !== 'text');
  const isYear = (cell: number): boolean => grid.typeOf(cell) === 'number' && /^(?:19|20)\d\d$/.test(grid.textOf(cell));
  const isDate = (cell: number): boolean => grid.typeOf(cell) === 'date';
  return others.length > 1 && others.length < widthOf(row) && (others.every(isYear) || others.every(isDate));
}

function checkNoNotes(grid: Grid, header: GridRow, body: GridRow[]): void {
  const lastData = body.findLastIndex((row) => widthOf(row) > 1 || !isText(grid, row));
  if (widthOf(header) < 2 || lastData === -1 || body.length - lastData > MOST_NOTES) return;
  const first = body.findIndex(
    (row, at) =>
      at > lastData &&
      (row.line > body[at - 1].line + 1 || /^(?:\*|(?:source|note)s?\s*:)/i.test(grid.textOf(row.start))),
  );
  if (first === -1) return;
  throw refusal(
    `${describe(grid, body[first])} looks like a note below the table. Pass --skip-end ${body.length - first} to ` +
      'drop it, or --skip-end 0 to keep it.',
  );
}

function widthOf({ start, end }: GridRow): number {
  return end - start;
}

function isText(grid: Grid, row: GridRow): boolean {
  return grid.cellsOf(row).every((cell) => grid.typeOf(cell) === 'text');
}

function describe(grid: Grid, row: GridRow): string {
  const texts = grid.cellsOf(row).map((cell) => grid.textOf(cell));
  return `row ${row.line}, ${show(texts.join(', '))},`;
}
