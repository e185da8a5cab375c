import { setDouble, wordsOf } from '#protocol/values/doubles.js';
import { NA_INTEGER, type RValue } from '#protocol/values/r-value.js';
import { codedText, mayCodeColumn } from '../columns/coded.js';
import type { Cell } from '../columns/column.js';
import { StringsBuilder } from '../columns/strings.js';
import { type DecimalMark, isCode, isDecorated, isNumber, isPlaceholder, toNumber } from '../common/numbers.js';
import { show, textFlag } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import type { TextCells } from '../common/text-cells.js';
import { LOGICAL_WORDS } from '../common/text-mark.js';
import { staysText } from '../typing/apply-options.js';
import {
  cellOfKind,
  type DeclaredKind,
  declaredKindOf,
  fitsKind,
  misfit,
  vectorOfKind,
} from '../typing/declared-cells.js';
import { findDecimal, type NumberColumn } from '../typing/find-decimal.js';
import { type Unmark, unmarkerOf } from './marked-text.js';
import type { DelimitedTable } from './read-delimited.js';

/** Codes are for long columns that repeat, with few enough strings for a quick lookup. */
const CODED = { leastRows: 4096, mostStrings: 32_768 };

/** Makes each column of text all numbers, all booleans or all strings. It uses up the table's cells. */
export function typeTextColumns(table: DelimitedTable, options: TableOptions): RValue[] {
  const missing = new Set(['', ...(options.na ?? ['NA'])]);
  const numeric: NumberColumn[] = [];
  const vectors = table.columns.map((cells, at): RValue | undefined => {
    const name = table.names[at];
    cells.setMissing(missing);
    const unmark = unmarkerOf(table, at, options);
    const asText = (): RValue =>
      (mayCodeColumn(options, name) && codedVector(cells, unmark)) || textVector(cells, unmark);
    if (staysText(options, name)) return asText();
    const kind = declaredKindOf(options, name);
    // A duration may be a count of seconds.
    const isCounted = kind === 'duration' && cells.findIndex((cell) => !isNumber(cell)) === -1;
    if (kind && !isCounted) requireKind(table, at, kind);
    if (kind && kind !== 'number' && !isCounted) return declaredVector(cells, kind);
    if (cells.findIndex((cell) => !LOGICAL_WORDS.has(cell)) === -1) return logicalVector(cells);
    if (!kind && !holdsNumbers(table, at, unmark, options)) return asText();
    numeric.push({ name, cells });
    return undefined;
  });
  const mark = findDecimal(numeric, table.delimiter, options.decimal, table.place);
  return vectors.map((vector, at) => vector ?? doubleVector(table.columns[at], mark));
}

function requireKind({ names, columns, place }: DelimitedTable, at: number, kind: DeclaredKind): void {
  const row = columns[at].findIndex((cell) => !fitsKind(cell, kind));
  if (row !== -1) throw misfit(place(row), columns[at].at(row), names[at], kind);
}

/** Whether every cell is a number. Warns of a column that seems meant as numbers or booleans, but is not. */
function holdsNumbers(table: DelimitedTable, at: number, unmark: Unmark, { warn }: TableOptions): boolean {
  const [name, cells] = [table.names[at], table.columns[at]];
  const count = { numbers: 0, logical: 0, placeholders: 0, decorated: 0, words: 0 };
  let stray = -1;
  const showsText = (cell: string, row: number): boolean => {
    if (isCode(cell)) return true;
    if (isNumber(cell)) count.numbers++;
    else if (LOGICAL_WORDS.has(cell)) count.logical++;
    else {
      if (unmark(cell) !== undefined) return true;
      if (stray === -1) stray = row;
      count[isPlaceholder(cell) ? 'placeholders' : isDecorated(cell) ? 'decorated' : 'words']++;
    }
    return count.words > 1 + cells.length / 10;
  };
  if (cells.findIndex(showsText) !== -1) return false;
  if (stray === -1) return count.logical === 0;

  const typed = count.numbers + count.logical;
  const belowHeader = stray === 0 && count.words === 1 && typed >= 2;
  const meantAsValues = count.words === 0 ? typed + count.decorated > 0 : belowHeader || typed >= 2 * count.words;
  if (!meantAsValues) return false;
  const cell = cells.at(stray);
  const found = `${table.place(stray)}: ${show(cell)} in column ${show(name)}`;
  const among = count.logical > count.numbers ? 'booleans' : 'numbers';
  const fix = isDecorated(cell)
    ? 'Save plain numbers, or pass'
    : `Pass ${belowHeader ? firstRowFlags(table) : ''}--na ${show(cell)} if it means "missing", or`;
  warn?.(
    `${found} is ${isDecorated(cell) ? 'a formatted number' : `among ${among}`}, so the column is text. ` +
      `${fix} ${textFlag(name)} if text is meant.`,
  );
  return false;
}

/** Words in the first row alone are units, or the real header below a title. */
function firstRowFlags({ names, lineOf }: DelimitedTable): string {
  const line = lineOf(0);
  const list = names.some((name) => /[,'\p{Cc}]/u.test(name)) ? 'A,B,...' : names.join(',');
  const quoted = /^[\w.,]+$/.test(list) ? list : `'${list}'`;
  return `--skip ${line} --names ${quoted} if this line holds units, --skip ${line - 1} if it is the header, `;
}

function textVector(cells: TextCells, unmark: Unmark): RValue {
  const strings = new StringsBuilder();
  cells.drain((cell) => (cell === null ? strings.addMissing() : strings.addText(unmark(cell) ?? cell)));
  return strings.finish();
}

/** None, and the cells are as they were, unless they repeat. */
function codedVector(cells: TextCells, unmark: Unmark): RValue | undefined {
  if (cells.length < CODED.leastRows) return undefined;
  const most = Math.min(CODED.mostStrings, cells.length / 2);
  const codes = new Int32Array(cells.length);
  const known = new Map<string, number>();
  const isPastMost = (cell: string, row: number): boolean => {
    codes[row] = known.get(cell) ?? known.set(cell, known.size + 1).size;
    return known.size > most;
  };
  if (cells.findIndex(isPastMost) !== -1) return undefined;
  cells.free();
  for (let row = codes.indexOf(0); row !== -1; row = codes.indexOf(0, row)) codes[row] = NA_INTEGER;
  const strings = new StringsBuilder();
  for (const cell of known.keys()) strings.addText(unmark(cell) ?? cell);
  return codedText(codes, strings.finish());
}

function logicalVector(cells: TextCells): RValue {
  const values = new Int32Array(cells.length);
  cells.drain((cell, row) => {
    values[row] = cell === null ? NA_INTEGER : Number(LOGICAL_WORDS.get(cell));
  });
  return { type: 'logical', values };
}

function doubleVector(cells: TextCells, mark: DecimalMark): RValue {
  const values = new Float64Array(cells.length);
  const words = wordsOf(values);
  cells.drain((cell, row) => setDouble(values, words, row, cell === null ? null : (toNumber(cell, mark) ?? null)));
  return { type: 'double', values };
}

function declaredVector(cells: TextCells, kind: 'logical' | 'duration'): RValue {
  const values: Cell[] = [];
  cells.drain((cell) => values.push(cell === null ? null : (cellOfKind(cell, kind) ?? null)));
  return vectorOfKind(values, kind);
}
