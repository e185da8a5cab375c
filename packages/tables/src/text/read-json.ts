import { printParseErrorCode, visit } from 'jsonc-parser';
import { replaceLongIntegers } from '../common/long-integers.js';
import { lineAt, refusal, show } from '../common/refusal.js';
import { type Place, rowNumber } from '../common/table.js';

/** A table whose cells are as JSON gave them. */
export interface JsonTable {
  names: string[];
  columns: unknown[][];
  place: Place;
}

type JsonObject = Record<string, unknown>;

/** Reads an array of rows, an object of columns, an object around an array of rows, or a row on each line. */
export function readJson(source: string, format: 'json' | 'jsonl'): JsonTable {
  const text = replaceLongIntegers(source, (digits) => `"${digits}"`);
  const whole = tryParse(text);
  if (whole === undefined) {
    const oneALine = isObject(tryParse(/\S.*/.exec(text)?.[0] ?? ''));
    if (oneALine || format === 'jsonl') return fromLines(text);
    throw syntaxError(text, 1);
  }
  if (Array.isArray(whole)) return fromRows(whole);
  if (!isObject(whole)) throw refusal(`it holds the one value ${show(String(whole))}, not an array of objects.`);
  return format === 'jsonl' ? fromRows([whole]) : fromObject(whole);
}

function fromLines(text: string): JsonTable {
  const rows: unknown[] = [];
  const lines: number[] = [];
  for (const [at, line] of text.split('\n').entries()) {
    if (line.trim() === '') continue;
    const row = tryParse(line);
    if (row === undefined) throw syntaxError(line, at + 1);
    rows.push(row);
    lines.push(at + 1);
  }
  return fromRows(rows, (row) => `line ${lines[row]}`);
}

function fromObject(object: JsonObject): JsonTable {
  const values = Object.values(object);
  const arrays = Object.entries(object).filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const [first] = arrays;
  if (!first) return fromRows([object]);
  const wrapped = arrays.length === 1 && first[1].length > 0 && first[1].every(isObject);
  if (wrapped) return fromRows(first[1]);
  if (arrays.length < values.length) return fromRows([object]);
  const uneven = arrays.find(([, column]) => column.length !== first[1].length);
  if (uneven) {
    throw refusal(
      `column ${show(first[0])} has ${first[1].length} values, but ${show(uneven[0])} has ${uneven[1].length}. ` +
        'Pass --input-format jsonl if the object is one row.',
    );
  }
  return { names: Object.keys(object), columns: arrays.map(([, column]) => column), place: rowNumber };
}

function fromRows(rows: unknown[], place = rowNumber): JsonTable {
  const columns = new Map<string, unknown[]>();
  for (const [at, row] of rows.entries()) {
    if (!isObject(row)) {
      const kind = Array.isArray(row) ? 'an array' : show(String(row));
      throw refusal(`${place(at)} is ${kind}, but a row is an object, such as {"x": 1}.`);
    }
    for (const name of Object.keys(row)) {
      const column = columns.get(name) ?? new Array<unknown>(rows.length).fill(null);
      column[at] = row[name];
      columns.set(name, column);
    }
  }
  return { names: [...columns.keys()], columns: [...columns.values()], place };
}

function syntaxError(text: string, firstLine: number): Error {
  let found: { offset: number; fault: string } | undefined;
  try {
    const onError = (code: number, offset: number): never => {
      const words = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
      found = { offset, fault: words.toLowerCase() };
      throw found;
    };
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // Either the first fault ended the visit, or the nesting is deeper than the stack.
  }
  const { offset, fault } = found ?? { offset: 0, fault: 'nested too deeply' };
  const line = lineAt(text, offset, firstLine);
  const near = line.text.length > 60 ? text.slice(Math.max(0, offset - 20), offset + 30) : line.text;
  return refusal(
    `line ${line.number} is not valid JSON (${fault}): ${show(near)}. Correct it, or pass ` +
      '--input-format if the file is in another format.',
  );
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
