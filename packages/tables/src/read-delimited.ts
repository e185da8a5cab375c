import { hasTextMark } from './csv.js';
import { findDelimiter } from './find-delimiter.js';
import { findHeader } from './find-header.js';
import { eachRow, type Row, sampleRows } from './records.js';
import { refusal, show } from './refusal.js';
import type { RawTable, TableOptions } from './table.js';

/** Excel's way for a file to name its delimiter. */
const DECLARATION = /^"?sep=([^"\n])"?[,;\t]*(?=\n)/i;

export interface DelimitedTable extends RawTable<string> {
  delimiter: string;
  /** The line on which each row starts. */
  lines: number[];
}

/** Splits CSV or TSV into named columns of text. */
export function readDelimited(whole: string, format: 'csv' | 'tsv', options: TableOptions): DelimitedTable {
  const text = whole.replace(DECLARATION, '');
  const delimiter = options.delimiter ?? DECLARATION.exec(whole)?.[1] ?? findDelimiter(text, format, options);
  const dialect = { delimiter, literalQuotes: options.literalQuotes };
  const told = options.skip !== undefined || options.names !== undefined;
  const from = told ? 1 : findHeader(sampleRows(text.slice(0, 1 << 20), dialect), delimiter);

  let header: Row | undefined = options.names && { cells: [...options.names], line: 0 };
  let columns: string[][] = header?.cells.map(() => []) ?? [];
  const lines: number[] = [];
  eachRow(text, dialect, from, (row) => {
    if (!header) {
      header = row;
      columns = row.cells.map(() => []);
    } else if (!repeats(row, header)) {
      if (row.cells.length !== columns.length) checkWidth(row, header, delimiter, options);
      for (let at = 0; at < columns.length; at++) columns[at]?.push(row.cells[at] ?? '');
      lines.push(row.line);
    }
  });
  if (!header) throw refusal('there is no table: every row is empty.');
  const table = { ...nameColumns(header, columns), delimiter, lines, place: (row: number) => `line ${lines[row]}` };
  if (options.skipEnd === undefined) checkNoTotal(table);
  return table;
}

/** Whether a row is the header again, as in files that were joined. In one column it could as well be data. */
function repeats({ cells }: Row, header: Row): boolean {
  return (
    cells.length > 1 && cells.length === header.cells.length && cells.every((cell, at) => cell === header.cells[at])
  );
}

function checkWidth({ cells, line }: Row, header: Row, delimiter: string, { fill }: TableOptions): void {
  const named = header.cells.findLastIndex((cell) => cell !== '') + 1;
  const short = cells.length < named;
  if (short ? fill : cells.slice(header.cells.length).every((cell) => cell === '')) return;
  const fix = short
    ? 'Pass --fill if the rest are missing values, or --skip-end LINES for notes below the table.'
    : `Quote the cells that hold ${show(delimiter)}, or pass --delimiter CHAR, or --skip LINES for a title.`;
  throw refusal(
    `line ${line}, ${show(cells.join(delimiter))}, has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, ` +
      `but ${describe(header)} has ${named}. ${fix}`,
  );
}

function nameColumns(header: Row, all: string[][]): { names: string[]; columns: string[][] } {
  const named = new Map<string, string[]>();
  const fix = 'Name each column once, or pass --skip LINES if the header is further down.';
  for (const [at, column] of all.entries()) {
    const cell = header.cells[at] ?? '';
    let name = hasTextMark(cell) ? cell.slice(1) : cell.trim();
    if (name === '') {
      const value = column.find((text) => text !== '');
      if (value === undefined) continue;
      if (at > 0)
        throw refusal(`${describe(header)} has no name for column ${at + 1}, which holds ${show(value)}. ${fix}`);
      // R and pandas save row names under an empty heading, which R reads as X.
      for (name = 'X'; header.cells.includes(name); ) name += '.1';
    }
    if (named.has(name)) throw refusal(`${describe(header)} names the column ${show(name)} twice. ${fix}`);
    named.set(name, column);
  }
  return { names: [...named.keys()], columns: [...named.values()] };
}

function checkNoTotal({ columns, place }: RawTable<string>): void {
  const isTotal = (cell: string): boolean => /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i.test(cell);
  const first = columns[0] ?? [];
  const last = first.length - 1;
  if (columns.length < 2 || last < 1 || !isTotal(first[last] ?? '') || first.findIndex(isTotal) < last) return;
  throw refusal(
    `${place(last)} starts with ${show(first[last] ?? '')}, like a row of totals. Pass --skip-end 1 to drop it, ` +
      'or --skip-end 0 to keep it.',
  );
}

function describe(header: Row): string {
  return header.line === 0 ? '--names' : `the header on line ${header.line}`;
}
