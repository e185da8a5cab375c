import { checkNoTotal, nameColumns } from '../common/header.js';
import { refusal, show } from '../common/refusal.js';
import type { Place, TableOptions } from '../common/table.js';
import { TextCells } from '../common/text-cells.js';
import { hasTextMark } from '../common/text-mark.js';
import type { Text } from './decode.js';
import type { Layout } from './find-layout.js';
import { LineNumbers } from './line-numbers.js';
import { eachRow, type Row } from './records.js';

export interface DelimitedTable {
  names: string[];
  columns: TextCells[];
  rows: number;
  delimiter: string;
  /** Whether Drover may have written the file. */
  isOwnForm: boolean;
  /** The line on which a row starts. */
  lineOf(row: number): number;
  place: Place;
}

/** Splits text into named columns of text. */
export function readDelimited(text: Text, layout: Layout, options: TableOptions): DelimitedTable {
  const { dialect, from, isLabelled, isOwnForm } = layout;
  const { delimiter } = dialect;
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
  const headings = header.cells.map((cell) => (isOwnForm && hasTextMark(cell) ? cell.slice(1) : cell.trim()));
  const named = nameColumns(headings, { header: describe(header), firstValue, warn: options.warn });
  const columns = [...named.values()].map((at) => all[at]);
  const place: Place = (row) => `line ${lines.at(row)}`;
  if (options.skipEnd === undefined && columns.length > 1) checkNoTotal(columns[0], place);
  return {
    names: [...named.keys()],
    columns,
    rows: lines.length,
    delimiter,
    isOwnForm,
    lineOf: (row) => lines.at(row),
    place,
  };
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
