// Each cell of a sheet has a type of its own, and a column of R has one for all.
import type { RValue } from '#protocol/values/r-value.js';
import { DAY_SECONDS, type Kind, toVector } from '../columns/column.js';
import { StringsBuilder } from '../columns/strings.js';
import type { Budget } from '../common/budget.js';
import { type DecimalMark, isCode, isDecorated, isNumber, isPlaceholder, toNumber } from '../common/numbers.js';
import { flagFor, refusal, show, textFlag } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { TextCells } from '../common/text-cells.js';
import { spellingOf } from '../dates/spellings.js';
import {
  cellOfKind,
  type DeclaredKind,
  declaredKindOf,
  fitsKind,
  misfit,
  vectorOfKind,
} from '../typing/declared-cells.js';
import { findDecimal } from '../typing/find-decimal.js';
import type { CellType, Grid } from './grid.js';
import { serialSeconds } from './spelling.js';

export const EMPTY = -1;

export interface SheetColumn {
  name: string;
  /** For each row, its cell in the grid, or `EMPTY`. */
  cells: Int32Array;
  /** Such as `cell B7`. */
  address(row: number): string;
}

export interface Context {
  grid: Grid;
  options: TableOptions;
  from1904: boolean;
  budget: Budget;
}

/** The last day of the year 9999. A larger number under `--date` is one such as 20240301. */
const LAST_SERIAL = 2_958_465;
const FAMILIES: Partial<Record<CellType, string>> = {
  number: 'numbers',
  logical: 'booleans',
  date: 'dates',
  time: 'dates',
  clock: 'times of day',
  duration: 'times of day',
};

export function typeColumn(column: SheetColumn, context: Context): RValue {
  const { grid, options } = context;
  const { name, cells } = column;
  dropMissing(column, context);
  const counts = new Map<CellType, number>();
  for (const cell of cells) if (cell !== EMPTY) counts.set(grid.typeOf(cell), (counts.get(grid.typeOf(cell)) ?? 0) + 1);
  const types = [...counts.keys()].filter((type) => type !== 'text');
  const families = new Set(types.map((type) => FAMILIES[type]));
  const isText = options.text?.includes(name) || options.declared?.text.includes(name);
  if (counts.size === 0 && !isText) return valuesVector(cells, context, { type: 'logical' });
  if (isText) return textVector(cells, context);

  const isMixed = counts.has('text') || families.size > 1;
  if ((options.date?.includes(name) || options.declared?.date.includes(name)) && (isMixed || !families.has('dates'))) {
    dropDefaultMissing(cells, context);
    return textVector(cells, context, true);
  }
  const declared = declaredKindOf(options, name);
  if (declared && isMixed) return declaredVector(column, declared, context);
  if (types.length === 0) return textVector(cells, context);
  if (isMixed && !holdsValues(column, counts, context)) return textVector(cells, context);
  const kind = types.includes('time') ? 'time' : types.includes('duration') ? 'duration' : types[0];
  if (kind === 'time') return valuesVector(cells, context, { type: kind, zone: 'UTC' });
  return valuesVector(cells, context, { type: kind === 'number' ? 'double' : (kind as 'date') });
}

function dropMissing({ name, cells, address }: SheetColumn, { grid, options: { na = [], fill } }: Context): void {
  for (const [row, cell] of cells.entries()) {
    if (cell === EMPTY) continue;
    const type = grid.typeOf(cell);
    if (type === 'unsaved' && !fill) {
      throw refusal(
        `${address(row)} in column ${show(name)} is a formula with no saved value. Open the workbook and save it, ` +
          'or pass --fill to read such cells as missing.',
      );
    }
    if (type === 'unsaved' || type === 'error' || (na.length > 0 && na.includes(grid.textOf(cell)))) cells[row] = EMPTY;
  }
}

/** `NA` means "missing" only among values, as a sheet tells text from the rest. */
function isDefaultMissing(cell: number, { grid, options }: Context): boolean {
  const text = grid.typeOf(cell) === 'text' ? grid.textOf(cell).trim() : undefined;
  return text === '' || (text === 'NA' && options.na === undefined);
}

function dropDefaultMissing(cells: Int32Array, context: Context): void {
  for (const [row, cell] of cells.entries()) if (cell !== EMPTY && isDefaultMissing(cell, context)) cells[row] = EMPTY;
}

/** Whether the cells that are not missing are of one family. Warns of a column that seems meant so, but is not. */
function holdsValues({ name, cells, address }: SheetColumn, counts: Map<CellType, number>, context: Context): boolean {
  const { grid } = context;
  const [commonest] = [...counts].filter(([type]) => type !== 'text').sort((a, b) => b[1] - a[1])[0];
  const family = FAMILIES[commonest];
  let [values, words, stray] = [0, 0, -1];
  for (const [row, cell] of cells.entries()) {
    if (cell === EMPTY || isDefaultMissing(cell, context)) continue;
    const text = grid.typeOf(cell) === 'text' ? grid.textOf(cell).trim() : undefined;
    if (text !== undefined && isCode(text)) return false;
    const isTyped = family === 'numbers' && text !== undefined && typedNumber(text, context.options) !== undefined;
    if (isTyped || FAMILIES[grid.typeOf(cell)] === family) values++;
    else {
      if (stray === -1) stray = row;
      const looksLikeValue =
        text === undefined ? false : family === 'dates' ? spellingOf(text) : isNumber(text) || isDecorated(text);
      if (text === undefined || !(isPlaceholder(text) || looksLikeValue)) words++;
    }
  }
  if (stray === -1) {
    dropDefaultMissing(cells, context);
    return true;
  }
  const belowHeader = stray === 0 && words === 1 && values >= 2 && grid.typeOf(cells[0]) === 'text';
  if (values < 2 * words && !belowHeader) return false;
  const text = grid.textOf(cells[stray]);
  const what = grid.typeOf(cells[stray]) === 'text' ? `the text ${show(text)}` : show(text);
  const fixes = [
    ...(belowHeader ? ['--skip LINES if this row is the header, --names A,B,... too if it holds units'] : []),
    ...(family === 'dates' ? [`${flagFor('--date', name)} if it is a date`] : []),
    ...(family === 'numbers' && isNumber(text) ? ['--decimal point or --decimal comma if it is a number'] : []),
    `--na ${show(text)} if it means "missing"`,
  ];
  context.options.warn?.(
    `${address(stray)}: ${what} in column ${show(name)} is among ${family}, so the column is text. Pass ` +
      `${fixes.join(', ')}, or ${textFlag(name)} if text is meant.`,
  );
  return false;
}

/** Its text is read as that of a CSV file would be. */
function declaredVector({ name, cells, address }: SheetColumn, kind: DeclaredKind, context: Context): RValue {
  const { grid, options } = context;
  dropDefaultMissing(cells, context);
  const textOf = (cell: number): string | undefined =>
    cell !== EMPTY && grid.typeOf(cell) === 'text' ? grid.textOf(cell).trim() : undefined;
  const texts = new TextCells();
  for (const [row, cell] of cells.entries()) {
    const text = textOf(cell);
    const fits =
      text === undefined ? cell === EMPTY || FAMILIES[grid.typeOf(cell)] === FAMILIES[kind] : fitsKind(text, kind);
    if (!fits) throw misfit(address(row), grid.textOf(cell), name, kind);
    texts.push(text ?? '');
  }
  const mark = kind === 'number' ? findDecimal([{ name, cells: texts }], '', options.decimal, address) : '.';
  const values = Array.from(cells, (cell) => {
    const text = textOf(cell);
    if (text === undefined) return cell === EMPTY ? null : grid.numberOf(cell);
    return (kind === 'number' ? toNumber(text, mark) : cellOfKind(text, kind)) ?? null;
  });
  return vectorOfKind(values, kind);
}

/** A number that was typed as text, among others that were not. With a comma it needs `--decimal`. */
function typedNumber(text: string, { decimal }: TableOptions): number | undefined {
  if (decimal === undefined && text.includes(',') && !/\.\d+$/.test(text)) return undefined;
  return toNumber(text, (decimal ?? '.') as DecimalMark);
}

function valuesVector(cells: Int32Array, { grid, options }: Context, kind: Kind): RValue {
  const numberOf = (cell: number): number | null => {
    if (cell === EMPTY) return null;
    if (grid.typeOf(cell) === 'text') return typedNumber(grid.textOf(cell).trim(), options) ?? null;
    return kind.type === 'date' ? grid.numberOf(cell) / DAY_SECONDS : grid.numberOf(cell);
  };
  return toVector({ kind, cells: Array.from(cells, numberOf) });
}

/** With `serials`, a number is written as the date that it stands for. */
function textVector(cells: Int32Array, { grid, from1904, budget }: Context, serials = false): RValue {
  const strings = new StringsBuilder(budget);
  for (const cell of cells) {
    const serial = serials && cell !== EMPTY ? serialOf(grid, cell) : undefined;
    const seconds = serial !== undefined && serialSeconds(serial, from1904);
    if (cell === EMPTY) strings.addMissing();
    else if (typeof seconds !== 'number') strings.addText(grid.textOf(cell));
    else strings.addText(new Date(seconds * 1000).toISOString().replace('T00:00:00.000Z', ''));
  }
  return strings.finish();
}

/** A serial number that is stored as text is known by its five digits, which cover the years from 1927 to 2173. */
function serialOf(grid: Grid, cell: number): number | undefined {
  if (grid.typeOf(cell) === 'number')
    return Math.abs(grid.numberOf(cell)) <= LAST_SERIAL ? grid.numberOf(cell) : undefined;
  const text = grid.typeOf(cell) === 'text' ? grid.textOf(cell).trim() : '';
  return /^[1-9]\d{4}(?:\.\d+)?$/.test(text) ? Number(text) : undefined;
}
