import { type Options, stringify } from 'csv-stringify/sync';
import { columnsOf } from '#protocol/values/to-plain.js';
import { plainText } from './columns/plain-text.js';
import { needsTextMark } from './text-mark.js';

/** What a CSV file starts with: the byte-order mark, without which Excel reads UTF-8 as a legacy code page. */
export const CSV_START = '\uFEFF';

// Semicolons and tabs are quoted too, as they are the separator of a spreadsheet in some locales.
const OPTIONS: Options = { record_delimiter: '\r\n', quote_record_delimiter: true, quoted_match: /^\s|\s$|[;\t|]/ };

/** A whole CSV file. The header is a data frame's columns, or else every key of the rows in the order first seen. */
export function toCsv(rows: readonly Record<string, unknown>[]): string {
  const header = columnsOf(rows) ?? [...new Set(rows.flatMap((row) => Object.keys(row)))];
  if (header.length === 0) return CSV_START;
  const records = rows.map((row) => header.map((name) => (Object.hasOwn(row, name) ? cellText(row[name]) : '')));
  // A lone empty cell would make a blank line, which readers skip.
  return (
    CSV_START +
    stringify([header.map(cellText), ...records], { ...OPTIONS, quoted_empty: header.length === 1 || undefined })
  );
}

/** One CSV record, with its CRLF. Text that a spreadsheet would run or convert gains a leading apostrophe. */
export function csvLine(cells: readonly unknown[]): string {
  return stringify([Array.from(cells, cellText)], OPTIONS);
}

function cellText(value: unknown): string {
  // Written out in full, such a number would be read back as a code.
  if (typeof value === 'number' && Number.isFinite(value) && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return value.toExponential();
  }
  const text = plainText(value) ?? '';
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return text;
  return needsTextMark(text) ? `'${text}` : text;
}
