import { refusal, show } from './refusal.js';
import { DATE_ORDERS, INPUT_FORMATS, type TableOptions } from './table.js';

const CHARACTERS = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
  ['space', ' '],
  ['point', '.'],
]);

/** Refuses values that no file could satisfy, and turns the names of characters into the characters. */
export function checkOptions(options: TableOptions): TableOptions {
  const { inputFormat, dateOrder, skip, skipEnd } = options;
  const delimiter = character(options.delimiter);
  const decimal = character(options.decimal);
  check('--input-format', inputFormat, INPUT_FORMATS.join(', '), (value) => INPUT_FORMATS.includes(value));
  check('--date-order', dateOrder, DATE_ORDERS.join(', '), (value) => DATE_ORDERS.includes(value));
  check('--delimiter', delimiter, "one character other than a quote, or 'tab'", (value) => /^[^"\r\n]$/.test(value));
  check('--decimal', decimal, "'point' or 'comma'", (value) => value === '.' || value === ',');
  check('--skip', skip, 'a whole number of lines', isCount);
  check('--skip-end', skipEnd, 'a whole number of lines', isCount);
  return { ...options, delimiter, decimal };
}

export function check<T>(flag: string, value: T | undefined, takes: string, accepts: (value: T) => boolean): void {
  if (value !== undefined && !accepts(value)) throw refusal(`${flag} takes ${takes}; got ${show(String(value))}.`);
}

function character(name: string | undefined): string | undefined {
  return name && (CHARACTERS.get(name) ?? name);
}

function isCount(value: number): boolean {
  return Number.isInteger(value) && value >= 0;
}
