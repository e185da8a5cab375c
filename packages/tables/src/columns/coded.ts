// Text that repeats may go to R as codes, which the harness turns into text (`with_strings` in arguments.R). R takes
// longer to read a million strings than to do all the rest, however few of them differ.
import { NULL, type RValue } from '#protocol/values/r-value.js';
import type { TableOptions } from '../common/table.js';

const dictionaries = new WeakMap<RValue, RValue>();

/** Not a column that will be read as dates. */
export function mayCodeColumn({ mayCode, date, declared }: TableOptions, name: string): boolean {
  return mayCode === true && !date?.includes(name) && !declared?.date.includes(name);
}

/** `codes` count from 1. */
export function codedText(codes: Int32Array, strings: RValue): RValue {
  const vector: RValue = { type: 'integer', values: codes };
  dictionaries.set(vector, strings);
  return vector;
}

export function isCoded(vector: RValue): boolean {
  return dictionaries.has(vector);
}

/** The attribute of a data frame that has the strings of its coded columns, if it has any. */
export function dictionariesOf(columns: RValue[]): Record<string, RValue> {
  if (!columns.some(isCoded)) return {};
  return { drover_strings: { type: 'list', values: columns.map((column) => dictionaries.get(column) ?? NULL) } };
}
