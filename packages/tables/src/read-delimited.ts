import type { Text } from './decode.js';
import { findDelimiter } from './find-delimiter.js';
import { findHeader } from './find-header.js';
import { checkNoTotal, nameColumns } from './header.js';
import { LineNumbers } from './line-numbers.js';
import { hasRowNames } from './r-text.js';
import { eachRow, type Row, sampleRows } from './records.js';
import { refusal, show } from './refusal.js';
import type { Place, TableOptions } from './table.js';
import { TextCells } from './text-cells.js';
import { hasTextMark } from './text-mark.js';

/** Excel's way for a file to name its delimiter. */
const DECLARATION = /^"?sep=([^"\n])"?[,;\t]*(?=\n)/i;

export interface DelimitedTable {
  names: string[];
  columns: TextCells[];
  rows: number;
  delimiter: string;
  /** The line on which a row starts. */
  lineOf(row: number): number;
  place: Place;
}

/** Splits CSV or TSV into named columns of text. `start` is the text's first part. */
export function readDelimited(text: Text, start: string, format: 'csv' | 'tsv', options: TableOptions): DelimitedTable {
  const declared = DECLARATION.exec(start)?.[1];
  const head = start.replace(DECLARATION, '');
  const delimiter = options.delimiter ?? declared ?? findDelimiter(head, format, options);
  const dialect = { delimiter, literalQuotes: options.literalQuotes };
  const told = options.skip !== undefined || options.names !== undefined;
  const isLabelled = !told && !options.literalQuotes && hasRowNames(head, delimiter);
  const from = Math.max(declared ? 2 : 1, told || isLabelled ? 1 : findHeader(sampleRows(head, dialect), delimiter));

  let header: Row | undefined = options.names && { cells: [...options.names], line: 0 };
  let all = header?.cells.map(() => new TextCells()) ?? [];
  const lines = new LineNumbers();
  eachRow(text, dialect, from, (row) => {
    if (!header) {
      header = isLabelled ? { ...row, cells: ['', ...row.cells] } : row;
      all = header.cells.map(() => new TextCells());
    } else if (!repeats(row, header)) {
      if (row.cells.length !== all.length) checkWidth(row, header, delimiter, options);
      for (let at = 0; at < all.length; at++) all[at].push(row.cells[at] ?? '');
      lines.push(row.line);
    }
  });
  if (!header) throw refusal('there is no table: every row is empty.');

  const firstValue = (at: number): string | undefined => {
    const row = all[at].findIndex((cell) => cell !== '');
    return row === -1 ? undefined : all[at].at(row);
  };
  const headings = header.cells.map((cell) => (hasTextMark(cell) ? cell.slice(1) : cell.trim()));
  const named = nameColumns(headings, describe(header), firstValue);
  const columns = [...named.values()].map((at) => all[at]);
  const place: Place = (row) => `line ${lines.at(row)}`;
  if (options.skipEnd === undefined && columns.length > 1) checkNoTotal(columns[0], place);
  return { names: [...named.keys()], columns, rows: lines.length, delimiter, lineOf: (row) => lines.at(row), place };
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
  const mayHaveName = cells.length === named + 1 && line === header.line + 1;
  const ifNamed = mayHaveName ? ' If each row starts with its name, pass --skip 1 and --names X,A,B,...' : '';
  throw refusal(
    `line ${line}, ${show(cells.join(delimiter))}, has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, ` +
      `but ${describe(header)} has ${named}. ${fix}${ifNamed}`,
  );
}

function describe(header: Row): string {
  return header.line === 0 ? '--names' : `the header on line ${header.line}`;
}
