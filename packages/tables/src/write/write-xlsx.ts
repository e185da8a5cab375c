// One sheet, written as a stream. No cell is a formula: text goes into the list of strings, which is never evaluated.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
import { DroverError } from '#protocol/errors.js';
import { type Cell, type Column, DAY_SECONDS, toText } from '../columns/column.js';
import { show } from '../common/refusal.js';
import { columnLetters, EPOCH_1900, escapeText, FIRST_SOUND_SERIAL, MAX_COLUMNS, MAX_ROWS } from '../xlsx/spelling.js';
import { type Columns, rowsOf } from './columns.js';
import { FIXED_PARTS, MAIN_NAMESPACE, PROLOG, SHEET_PATH, STRINGS_PATH, STYLE } from './xlsx-parts.js';

/** What follows a cell's address. */
type CellWriter = (cell: NonNullable<Cell>) => string;

const LONGEST_TEXT = 32_767;
/** A spreadsheet keeps 15 digits of a number. */
const LARGEST_WHOLE = 10n ** 15n;
const AFTER_LAST_SERIAL = 2_958_466;
const CHUNK_LENGTH = 1 << 16;

export function writeXlsx(columns: Columns): Promise<Buffer> {
  checkSize(columns);
  const strings = new Map<string, number>();
  const zip = new ZipFile();
  for (const [path, xml] of Object.entries(FIXED_PARTS)) zip.addBuffer(Buffer.from(PROLOG + xml), path);
  // Parts are written in turn, so the list of strings is whole when its own comes.
  for (const [path, xml] of [
    [SHEET_PATH, sheetXml(columns, strings)],
    [STRINGS_PATH, stringsXml(strings)],
  ] as const) {
    zip.addReadStreamLazy(path, { compressionLevel: 3 }, (give) => give(null, Readable.from(inChunks(xml))));
  }
  zip.end();
  return buffer(zip.outputStream);
}

function checkSize(columns: Columns): void {
  const tooMuch = (what: string): DroverError =>
    new DroverError('LIMIT', `A workbook cannot hold ${what}. Write Parquet, Arrow or CSV.`);
  if (rowsOf(columns) >= MAX_ROWS) throw tooMuch(`${rowsOf(columns)} rows: its limit is ${MAX_ROWS - 1}`);
  if (columns.size > MAX_COLUMNS) throw tooMuch(`${columns.size} columns: its limit is ${MAX_COLUMNS}`);
  for (const [name, { cells }] of columns) {
    const lengthOf = (cell: Cell): number =>
      typeof cell === 'string' ? cell.length : cell instanceof Uint8Array ? (cell.length * 4) / 3 + 3 : 0;
    const row = cells.findIndex((cell) => lengthOf(cell) > LONGEST_TEXT);
    if (row !== -1)
      throw tooMuch(`row ${row + 1} of column ${show(name)}: a cell's limit is ${LONGEST_TEXT} characters`);
  }
}

function* sheetXml(columns: Columns, strings: Map<string, number>): Generator<string> {
  const text = (value: string, style = /^[=+\-@']/.test(value) ? STYLE.quoted : 0): string => {
    const index = strings.get(value) ?? strings.set(value, strings.size).size - 1;
    return `${style ? ` s="${style}"` : ''} t="s"><v>${index}</v></c>`;
  };
  const all = [...columns].map(([name, column], at) => ({
    name,
    column,
    letters: columnLetters(at),
    write: writerOf(column, text),
  }));
  const widths = all.map(
    ({ name, column }, at) => `<col min="${at + 1}" max="${at + 1}" width="${widthOf(name, column)}" customWidth="1"/>`,
  );
  yield `${PROLOG}<worksheet xmlns="${MAIN_NAMESPACE}">`;
  yield `<dimension ref="A1:${all.at(-1)?.letters ?? 'A'}${rowsOf(columns) + 1}"/><sheetViews><sheetView workbookViewId="0">`;
  yield '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>';
  yield `${all.length > 0 ? `<cols>${widths.join('')}</cols>` : ''}<sheetData><row r="1">`;
  for (const { name, letters } of all) yield `<c r="${letters}1"${text(name, STYLE.header)}`;
  yield '</row>';
  for (let row = 0; row < rowsOf(columns); row++) {
    let xml = `<row r="${row + 2}">`;
    for (const { column, letters, write } of all) {
      const cell = column.cells[row];
      if (cell !== null) xml += `<c r="${letters}${row + 2}"${write(cell)}`;
    }
    yield `${xml}</row>`;
  }
  yield '</sheetData></worksheet>';
}

function writerOf({ kind, cells }: Column, text: (value: string) => string): CellWriter {
  const number = (value: unknown, style?: number): string => `${style ? ` s="${style}"` : ''}><v>${value}</v></c>`;
  const asText: CellWriter = (cell) => text(toText({ kind, cells: [cell] })[0] ?? '');
  switch (kind.type) {
    case 'logical':
      return (cell) => ` t="b"><v>${Number(cell)}</v></c>`;
    case 'integer':
    case 'double':
      return (cell) =>
        Number.isFinite(cell) ? number(cell) : Number.isNaN(cell) ? ' t="e"><v>#NUM!</v></c>' : asText(cell);
    case 'int64': {
      const isLong = (cell: Cell): boolean =>
        typeof cell === 'bigint' && (cell >= LARGEST_WHOLE || cell <= -LARGEST_WHOLE);
      return cells.some(isLong) ? asText : (cell) => number(cell, STYLE.whole);
    }
    case 'date':
    case 'time': {
      const style = kind.type !== 'time' ? STYLE.date : kind.zone === 'UTC' ? STYLE.time : STYLE.timeInUtc;
      return (cell) => {
        const serial = Number(cell) / (kind.type === 'date' ? 1 : DAY_SECONDS) + EPOCH_1900;
        return serial >= FIRST_SOUND_SERIAL && serial < AFTER_LAST_SERIAL ? number(serial, style) : asText(cell);
      };
    }
    case 'clock':
    case 'duration':
      return (cell) => number(Number(cell) / DAY_SECONDS, kind.type === 'clock' ? STYLE.clock : STYLE.duration);
    default:
      return kind.type === 'bytes' ? asText : (cell) => text(cell as string);
  }
}

/** A date in a column that is too narrow shows as ####. */
function widthOf(name: string, { kind, cells }: Column): number {
  const sample = cells
    .slice(0, 100)
    .map((cell) => (typeof cell === 'string' || typeof cell === 'bigint' ? `${cell}`.length : 0));
  return Math.min(Math.max(kind.type === 'time' ? 23 : 11, name.length, ...sample) + 2, 60);
}

function* stringsXml(strings: Map<string, number>): Generator<string> {
  yield `${PROLOG}<sst xmlns="${MAIN_NAMESPACE}" uniqueCount="${strings.size}">`;
  for (const text of strings.keys()) yield `<si><t xml:space="preserve">${escapeText(text)}</t></si>`;
  yield '</sst>';
}

function* inChunks(pieces: Iterable<string>): Generator<Buffer> {
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield Buffer.from(chunk);
    chunk = '';
  }
  yield Buffer.from(chunk);
}
