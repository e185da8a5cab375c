import { CsvError, type Options, parse } from 'csv-parse/sync';
import { lineAt, refusal, show } from '../common/refusal.js';
import type { Text } from './decode.js';

/** Gives the cells of a line, which has this number. */
export type Splitter = (text: string, line: number) => string[];

export interface Dialect {
  delimiter: string;
  literalQuotes?: boolean;
  /** For a table whose columns are aligned, and so have no delimiter. */
  split?: Splitter;
}

export interface Row {
  cells: string[];
  /** The line on which the row starts. */
  line: number;
}

/** Visits each row that has something in it, starting at line `from`. */
export function eachRow(text: Text, dialect: Dialect, from: number, visit: (row: Row) => void): void {
  const split = dialect.split ?? splitterOf(dialect);
  let line = 1;
  // The lines that the parser is yet to read, and the length at which to try them again if a quote is open.
  let held = '';
  let heldFrom = 1;
  let retryAt = 0;
  const parseHeld = (isLast: boolean): void => {
    const lines = parseRows(held, heldFrom, dialect, isLast, visit);
    held = lines === undefined ? '' : held.slice(offsetOfLine(held, lines));
    heldFrom += lines ?? 0;
    retryAt = 2 * held.length;
  };
  for (const block of text) {
    const lines = block.split('\n');
    if (lines.at(-1) === '') lines.pop();
    for (let at = 0; at < lines.length; at++, line++) {
      if (line < from) continue;
      const cells = held === '' ? split(lines[at], line) : undefined;
      if (cells?.some((cell) => cell !== '')) visit({ cells, line });
      if (cells) continue;
      if (held === '') heldFrom = line;
      held += `${lines[at]}\n`;
    }
    if (held !== '' && held.length >= retryAt) parseHeld(false);
  }
  if (held !== '') parseHeld(true);
}

/** The first rows of the file, up to a malformed one. */
export function sampleRows(head: string, dialect: Dialect): Row[] {
  const rows: Row[] = [];
  const enough = new Error('enough rows');
  try {
    parseRows(head, 1, dialect, true, (row) => {
      if (rows.push(row) === 100) throw enough;
    });
  } catch {
    // A fault here may only mean the wrong delimiter. The full reading reports a real one.
  }
  return rows;
}

/**
 * Splits a line that needs no parser, at a tenth of the cost: no cell has space at an end, and quotes only enclose
 * whole cells. The parser gets any other line, and the rest of its block.
 */
function splitterOf({ delimiter, literalQuotes }: Dialect): (line: string) => string[] | undefined {
  if (/[^\S\t]/.test(delimiter)) return () => undefined;
  return (line) => {
    const cells: string[] = [];
    for (let start = 0; start <= line.length; ) {
      const isQuoted = line[start] === '"' && !literalQuotes;
      let end = isQuoted ? line.indexOf('"', start + 1) + 1 : line.indexOf(delimiter, start);
      if (end === -1) end = line.length;
      if (isQuoted && (end === 0 || (end < line.length && line[end] !== delimiter))) return undefined;
      const cell = isQuoted ? line.slice(start + 1, end - 1) : line.slice(start, end);
      if (!isQuoted && cell.trim().length < cell.length) return undefined;
      cells.push(cell);
      start = end + 1;
    }
    return cells;
  };
}

/** If a quote is still open at the end, and more text follows, gives the number of lines that were read before it. */
function parseRows(
  text: string,
  firstLine: number,
  dialect: Dialect,
  isLast: boolean,
  visit: (row: Row) => void,
): number | undefined {
  let lastLine = 0;
  try {
    parse(text, {
      ...parserOptions(dialect),
      on_record(cells: string[], { lines }): null {
        const inside = lines - lastLine > 1 ? cells.join('').split('\n').length - 1 : 0;
        lastLine = lines;
        if (cells.some((cell) => cell !== '')) visit({ cells, line: firstLine - 1 + lines - inside });
        return null;
      },
    });
    return undefined;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED';
    if (isOpen && !isLast) return lastLine;
    const line = lineAt(text, text.indexOf('"', offsetOfLine(text, lastLine)), firstLine);
    throw refusal(
      `line ${line.number}: ${isOpen ? 'a quote is never closed' : 'text follows a closing quote'} in ` +
        `${show(line.text)}. Write a quote inside a quoted cell twice, or pass --literal-quotes if quotes do not ` +
        'enclose cells in this file.',
    );
  }
}

/** Where the text goes on after this many lines. */
function offsetOfLine(text: string, lines: number): number {
  let offset = 0;
  for (let line = 0; line < lines; line++) offset = text.indexOf('\n', offset) + 1;
  return offset;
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
