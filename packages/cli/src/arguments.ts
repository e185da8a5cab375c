import { fromJson } from '#client/json.js';
import { DroverError } from '#protocol/errors.js';
import type { Parameter } from '#protocol/types/parameters.js';
import type { Type } from '#protocol/types/type.js';
import { r } from '#protocol/values/builders.js';
import { column, dataFrame } from '#protocol/values/from-js.js';
import { brand, type RValue } from '#protocol/values/r-value.js';
import { refuseRoundedIntegers } from '#tables/long-integers.js';
import type { Table, TableOptions } from '#tables/table.js';
import { isText, matchParameters, textColumnsOf } from './declared.js';

const BARE_VALUE = /^(-?\d[\d.eE+-]*|true|false)$/;

export function splitTarget(target: string): [packageName: string, name: string] {
  const [, packageName, name] = /^([^:]+)::([^:].*)$/s.exec(target) ?? [];
  if (!name)
    throw new DroverError(
      'INVALID_CALL',
      `Name the function as package::function, such as stats::median; got '${target}'.`,
    );
  return [packageName, name];
}

/** Each word's name, empty if it has none, and its value: JSON, else text; `@FILE` is a table; `NAME:=CODE` is R. */
export async function parseArguments(
  words: string[],
  tables: TableOptions,
  parameters: Parameter[] = [],
): Promise<[string, unknown][]> {
  const parts = words.map(splitWord);
  const matched = matchParameters(
    parts.map(({ name }) => name),
    parameters,
  );
  const parsed: [string, unknown][] = [];
  for (const [at, { name, isCode, text }] of parts.entries()) {
    parsed.push([name, isCode ? r.code(text) : await parseValue(text, tables, matched[at]?.type)]);
  }
  return parsed;
}

/** Whether a declared type could change how a word is read. */
export function dependsOnType(word: string): boolean {
  const { isCode, text } = splitWord(word);
  return !isCode && (/^@./.test(text) || BARE_VALUE.test(text));
}

function splitWord(word: string): { name: string; isCode: boolean; text: string } {
  const [, name = '', colon, text = word] = /^(?:([\p{L}.][\p{L}\p{N}._]*)|(?=:=))(:?)=(.*)$/su.exec(word) ?? [];
  return { name, isCode: Boolean(colon), text };
}

export function requireNames(args: [string, unknown][], what: string): Record<string, unknown> {
  if (args.some(([name]) => !name)) throw new DroverError('INVALID_CALL', `${what} are written NAME=VALUE.`);
  return Object.fromEntries(args);
}

/** A table, or some of its rows, as a data frame. A column keeps its type where the rows have only missing cells. */
export function toDataFrame({ names, columns }: Table, rows?: number[]): RValue {
  const vectors = columns.map((cells) => {
    const chosen = rows ? rows.map((row) => cells[row]) : cells;
    return chosen.some((cell) => cell !== null) ? column(chosen) : missing(cells, chosen.length);
  });
  return brand(dataFrame(names, vectors, rows?.length ?? columns[0]?.length ?? 0));
}

/** `NA`s of a column's own type. */
export function missing(cells: unknown[], count: number): RValue {
  const sample = cells.find((cell) => cell !== null);
  const vector = column([typeof sample === 'object' ? null : sample, ...new Array(count).fill(null)]);
  return brand({ ...vector, values: (vector as { values: unknown[] }).values.slice(1) } as RValue);
}

async function parseValue(text: string, tables: TableOptions, type: Type | undefined): Promise<unknown> {
  if (/^@./.test(text)) {
    const { readTable } = await import('#tables/read-table.js');
    return toDataFrame(await readTable(text.slice(1), { ...tables, declaredText: textColumnsOf(type) }));
  }
  if (BARE_VALUE.test(text) && isText(type)) return text;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    warnOfSlip(text);
    return text;
  }
  refuseRoundedIntegers(text);
  return fromJson(json);
}

/** Text that is not JSON is a string, which is seldom what was meant if it looks like JSON or R. */
function warnOfSlip(text: string): void {
  let advice: string;
  if (/^\s*[[{]/.test(text)) advice = 'Check its brackets, commas and double quotes';
  else if (/^(TRUE|FALSE|NULL)$/.test(text)) advice = `JSON writes ${text.toLowerCase()}`;
  else if (/^(c|list)\(.*\)$/s.test(text)) advice = 'For R source, write := before it';
  else return;
  const shown = text.length > 60 ? `${text.slice(0, 60)}…` : text;
  process.stderr.write(
    `Warning: '${shown}' is not JSON, so R gets it as text. ${advice}; if text is meant, give a JSON string.\n`,
  );
}
