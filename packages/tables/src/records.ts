import { CsvError, type Options, parse } from 'csv-parse/sync';
import { lineAt, refusal, show } from './refusal.js';

export interface Dialect {
  delimiter: string;
  literalQuotes?: boolean;
}

export interface Row {
  cells: string[];
  /** The line on which the row starts. */
  line: number;
}

/** Visits each row that has something in it, starting at line `from`. */
export function eachRow(text: string, dialect: Dialect, from: number, visit: (row: Row) => void): void {
  let start = 0;
  for (let line = 1; line < from; line++) start = text.indexOf('\n', start) + 1;
  const rest = text.slice(start);
  let lastLine = 0;
  try {
    parse(rest, {
      ...parserOptions(dialect),
      on_record(cells: string[], { lines }): null {
        const inside = lines - lastLine > 1 ? cells.join('').split('\n').length - 1 : 0;
        lastLine = lines;
        if (cells.some((cell) => cell !== '')) visit({ cells, line: from - 1 + lines - inside });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    let offset = 0;
    for (let line = 0; line < lastLine; line++) offset = rest.indexOf('\n', offset) + 1;
    const line = lineAt(text, text.indexOf('"', start + offset));
    const fault = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is never closed' : 'text follows a closing quote';
    throw refusal(
      `line ${line.number}: ${fault} in ${show(line.text)}. Write a quote inside a quoted cell twice, ` +
        'or pass --literal-quotes if quotes do not enclose cells in this file.',
    );
  }
}

/** The first rows of the file, up to a malformed one. */
export function sampleRows(text: string, dialect: Dialect): Row[] {
  const rows: Row[] = [];
  const enough = new Error('enough rows');
  try {
    eachRow(text, dialect, 1, (row) => {
      if (rows.push(row) === 100) throw enough;
    });
  } catch {
    // A fault here may only mean the wrong delimiter. The full reading reports a real one.
  }
  return rows;
}

function parserOptions({ delimiter, literalQuotes }: Dialect): Options {
  return {
    delimiter,
    record_delimiter: '\n',
    quote: literalQuotes ? false : '"',
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: true,
    trim: true,
  };
}
