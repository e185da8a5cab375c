import { basename } from 'node:path';
import { fromJson } from '#client/json.js';
import { scriptPackageName } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import type { Parameter } from '#protocol/types/parameters.js';
import type { Type } from '#protocol/types/type.js';
import { r } from '#protocol/values/builders.js';
import type { RValue } from '#protocol/values/r-value.js';
import { refuseRoundedIntegers } from '#tables/common/long-integers.js';
import { releaseValue } from '#tables/common/release.js';
import type { TableOptions } from '#tables/common/table.js';
import { declaredColumnsOf, isText, matchParameters } from '#tables/declared.js';
import { connectOptions, type Flags } from './flags.js';
import { readAsR, takesOnlyNumbersOrFlags, warnOfSlip } from './r-spellings.js';
import { warnOfTable } from './table-flags.js';

const BARE_VALUE = /^(-?\d[\d.eE+-]*|true|false)$/;

const tablesRead: RValue[] = [];

export function splitTarget(target: string, { packages }: Flags = {}): [packageName: string, name: string] {
  const [, packageName, name] = /^([^:]+)::([^:].*)$/s.exec(target) ?? [];
  if (name) return [packageName, name];
  const script = [packages].flat().find((path): path is string => typeof path === 'string' && /\.r$/i.test(path));
  const example =
    script && !target.includes(':') ? `${scriptPackageName(basename(script))}::${target}` : 'stats::median';
  throw new DroverError('INVALID_CALL', `Name the function as package::function, such as ${example}; got '${target}'.`);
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
    parsed.push([name, isCode ? r.code(text) : await parseValue(name, text, tables, matched[at]?.type)]);
  }
  return parsed;
}

/** Whether a declared type could change how a word is read. */
export function dependsOnType(word: string): boolean {
  const { isCode, text } = splitWord(word);
  return !isCode && (/^@./.test(text) || BARE_VALUE.test(text) || readAsR(text) !== undefined);
}

function splitWord(word: string): { name: string; isCode: boolean; text: string } {
  const [, name = '', colon, text = word] = /^(?:([\p{L}.][\p{L}\p{N}._]*)|(?=:=))(:?)=(.*)$/su.exec(word) ?? [];
  return { name, isCode: Boolean(colon), text };
}

export function requireNames(args: [string, unknown][], what: string): Record<string, unknown> {
  if (args.some(([name]) => !name)) throw new DroverError('INVALID_CALL', `${what} are written NAME=VALUE.`);
  return Object.fromEntries(args);
}

/** Frees each `@FILE`, once the call has a copy of its own. R is about to need as much memory again. */
export function releaseTables(): void {
  for (const value of tablesRead.splice(0)) releaseValue(value);
}

async function parseValue(name: string, text: string, tables: TableOptions, type: Type | undefined): Promise<unknown> {
  if (/^@./.test(text)) {
    const { readArgument } = await import('#tables/read-table.js');
    // A worker on a queue may be of an earlier release.
    const mayCode = !connectOptions({ ...tables }).redis;
    const value = await readArgument(text.slice(1), {
      ...tables,
      declared: declaredColumnsOf(type),
      mayCode,
      warn: warnOfTable,
    });
    tablesRead.push(value);
    return value;
  }
  if (BARE_VALUE.test(text) && isText(type)) return text;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    if (takesOnlyNumbersOrFlags(type) && readAsR(text) !== undefined) return readAsR(text);
    if (!isText(type) || /^\s*[[{]|\)$/.test(text)) warnOfSlip(name, text);
    return text;
  }
  refuseRoundedIntegers(text);
  return fromJson(json);
}
