import { DAY_SECONDS, toText } from '../columns/column.js';
import { clockText } from '../common/time-of-day.js';
import { spellingOf } from '../dates/spellings.js';
import { columnIndex, columnLetters, MAX_COLUMNS, serialSeconds, unescapeText } from './spelling.js';
import { RichText, type Workbook } from './workbook.js';

/** An `error` is a formula's, such as `#N/A`. An `unsaved` cell is a formula with no saved value. */
const TYPES = ['text', 'number', 'logical', 'date', 'time', 'clock', 'duration', 'error', 'unsaved'] as const;

export type CellType = (typeof TYPES)[number];

/** A row with something in it. Its cells are those from `start` up to `end`. */
export interface GridRow {
  line: number;
  start: number;
  end: number;
}

/** A sheet's cells that are not empty, row after row. A cell is known by its position among them. */
export class Grid {
  readonly rows: GridRow[] = [];
  readonly #strings: string[];
  #columns = new Uint16Array(1024);
  #types = new Uint8Array(1024);
  #values = new Float64Array(1024);
  #count = 0;

  constructor(strings: string[]) {
    this.#strings = strings;
  }

  add(line: number, column: number, type: CellType, value: number): void {
    if (this.#count === this.#types.length) this.#grow();
    let row = this.rows.at(-1);
    if (row?.line !== line) {
      row = { line, start: this.#count, end: this.#count };
      this.rows.push(row);
    }
    this.#columns[row.end] = column;
    this.#types[row.end] = TYPES.indexOf(type);
    this.#values[row.end] = value;
    row.end = ++this.#count;
  }

  columnOf(cell: number): number {
    return this.#columns[cell];
  }

  typeOf(cell: number): CellType {
    return TYPES[this.#types[cell]];
  }

  /** Seconds, for any type of date or time. */
  numberOf(cell: number): number {
    return this.#values[cell];
  }

  textOf(cell: number): string {
    const [type, value] = [this.typeOf(cell), this.#values[cell]];
    if (type === 'text' || type === 'error') return this.#strings[value];
    if (type === 'logical') return value ? 'TRUE' : 'FALSE';
    if (type === 'number') return String(value);
    if (type === 'unsaved') return '';
    if (type === 'clock' || type === 'duration') return clockText(value);
    const time = toText({ kind: { type: 'time', zone: 'UTC' }, cells: [value] })[0]?.replace(/(\.000)?Z$/, '') ?? '';
    return type === 'date' ? time.split('T')[0] : time.replace('T', ' ');
  }

  cellsOf({ start, end }: GridRow): number[] {
    return Array.from({ length: end - start }, (_, at) => start + at);
  }

  #grow(): void {
    const [columns, types, values] = [this.#columns, this.#types, this.#values];
    this.#columns = new Uint16Array(2 * this.#count);
    this.#types = new Uint8Array(2 * this.#count);
    this.#values = new Float64Array(2 * this.#count);
    this.#columns.set(columns);
    this.#types.set(types);
    this.#values.set(values);
  }
}

export async function readGrid(workbook: Workbook, path: string): Promise<Grid> {
  const { archive, strings, styles, from1904 } = workbook;
  const grid = new Grid(strings);
  const inline = new RichText();
  // A row or a cell with no address follows the one before.
  let [line, column] = [0, -1];
  let cell: Record<string, string | undefined> = {};
  let value: string | undefined;
  let [isValue, hasFormula] = [false, false];

  const add = (type: CellType, number: number): void => {
    if (!Number.isFinite(number) || column < 0 || column >= MAX_COLUMNS || !Number.isInteger(line)) {
      throw new Error(`the cell ${cell.r ?? columnLetters(column) + line} is malformed`);
    }
    grid.add(line, column, type, number);
  };
  const addText = (text: string, type: CellType = 'text'): void => {
    if (text !== '') add(type, strings.push(text) - 1);
  };
  const addShared = (index: number): void => {
    if (strings[index] !== '') add('text', index in strings ? index : Number.NaN);
  };
  const addNumber = (number: number): void => {
    const shown = styles[Number(cell.s ?? 0)] ?? 'number';
    if (shown === 'number') add(shown, number);
    else if (shown === 'duration' || (shown === 'clock' && Math.abs(number) < 2)) {
      add(shown, Math.round(number * DAY_SECONDS * 1000) / 1000);
    } else {
      const seconds = serialSeconds(number, from1904);
      if (seconds !== null) add(shown === 'date' && seconds % DAY_SECONDS === 0 ? 'date' : 'time', seconds);
    }
  };
  const addIsoDate = (text: string): void => {
    const isClock = /^\d\d:/.test(text);
    const { days, seconds } = spellingOf(isClock ? `1970-01-01 ${text}` : text) ?? {};
    const isDay = !seconds && styles[Number(cell.s ?? 0)] !== 'time';
    if (days?.ymd === undefined) addText(text);
    else add(isClock ? 'clock' : isDay ? 'date' : 'time', days.ymd * DAY_SECONDS + (seconds ?? 0));
  };
  const endCell = (): void => {
    const text = inline.take();
    if (text !== '') addText(text);
    else if (cell.t === 'str' && value !== undefined) addText(unescapeText(value));
    else if (!value?.trim()) {
      if (hasFormula) add('unsaved', 0);
    } else if (cell.t === 's') addShared(Number(value));
    else if (cell.t === 'b') add('logical', Number(value === '1' || value === 'true'));
    else if (cell.t === 'e') addText(value, 'error');
    else if (cell.t === 'd') addIsoDate(value);
    else addNumber(!cell.t || cell.t === 'n' || cell.t === 'inlineStr' ? Number(value) : Number.NaN);
  };

  await archive.parse(path, {
    open(name, attributes) {
      inline.open(name);
      isValue = name === 'v';
      if (isValue) value = '';
      else if (name === 'f') hasFormula = true;
      else if (name === 'c') {
        cell = attributes();
        column = cell.r ? columnIndex(cell.r) : column + 1;
        value = undefined;
        hasFormula = false;
      } else if (name === 'row') {
        line = Number(attributes().r ?? line + 1);
        column = -1;
      }
    },
    text(text) {
      if (isValue) value += text;
      else inline.add(text);
    },
    close(name) {
      inline.close(name);
      isValue = false;
      if (name === 'c') endCell();
    },
  });
  return grid;
}
