import { type Options, stringify } from 'csv-stringify/sync';
import { columnsOf } from '#protocol/values/to-plain.js';

/** What a CSV file starts with: the byte-order mark, without which Excel reads UTF-8 as a legacy code page. */
export const CSV_START = '\uFEFF';

/** The words that spreadsheets save for logical values, in English, German, French and Spanish. */
export const LOGICAL_WORDS: ReadonlyMap<string, boolean> = new Map([
  ...['TRUE', 'True', 'true', 'WAHR', 'VRAI', 'VERDADERO'].map((word) => [word, true] as const),
  ...['FALSE', 'False', 'false', 'FALSCH', 'FAUX', 'FALSO'].map((word) => [word, false] as const),
]);

// Semicolons and tabs are quoted too, as they are the separator of a spreadsheet in some locales.
const OPTIONS: Options = { record_delimiter: '\r\n', quote_record_delimiter: true, quoted_match: /^\s|\s$|[;\t|]/ };

const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
const FIGURES = /^(?=\D*\d)[\d\s.,:/%()+\-−'’\p{Sc}]+(?:e[+-]?\d+|[ap]m)?$/iu;
const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)';
const NAMED_DATE = new RegExp(`^(?:\\d+[ ./-]?${MONTH}[\\d ,./-]*|${MONTH}[ ./-]?\\d[\\d ,./-]*)$`, 'i');
const ISO_DATE = /^\d{4}-\d\d-\d\d(?: \d\d:\d\d(?::\d\d)?)?$/;
const RESERVED = /^(?:NA|NaN|Inf|Infinity|inf|#N\/A|#[A-Z/0]+[!?])$/;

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

/** Whether a cell starts with the apostrophe that `csvLine` adds. */
export function hasTextMark(cell: string): boolean {
  return cell.startsWith("'") && needsTextMark(cell);
}

function needsTextMark(text: string): boolean {
  // Looking past apostrophes gives the text '007 a mark of its own, so that removing one is always right.
  const bare = text.replace(/^'+/, '');
  if (FORMULA.test(bare)) return true;
  const word = bare.trim();
  if (RESERVED.test(word) || LOGICAL_WORDS.has(word.toUpperCase())) return true;
  return (FIGURES.test(word) && !ISO_DATE.test(word)) || NAMED_DATE.test(word);
}

function cellText(value: unknown): string {
  const plain = toPlain(value);
  if (plain === null || plain === undefined) return '';
  // Written out in full, such a number would be read back as a code.
  if (typeof plain === 'number' && Math.abs(plain) > Number.MAX_SAFE_INTEGER) return plain.toExponential();
  if (typeof value === 'number' || typeof value === 'bigint') return String(plain);
  if (typeof plain === 'boolean') return plain ? 'TRUE' : 'FALSE';
  const text = typeof plain === 'object' ? nestedText(plain) : String(plain);
  return needsTextMark(text) ? `'${text}` : text;
}

function nestedText(value: object): string {
  // The holder's own value is used because Buffer's toJSON has already run on the replacer's argument.
  return JSON.stringify(value, function (this: Record<string, unknown>, key: string) {
    return toPlain(this[key]);
  });
}

function toPlain(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value).replace('Infinity', 'Inf');
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  return value;
}
