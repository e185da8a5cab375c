// The one JSON spelling of what JSON lacks: an object whose only key starts with `$`. docs/values.md lists them.

import { inspect, types } from 'node:util';
import { DroverError } from '#protocol/errors.js';
import { asInput, type InputKind } from '#protocol/inputs.js';
import { checkDepth } from '#protocol/limits.js';
import { didYouMean } from '#protocol/nearest.js';
import { r } from '#protocol/values/builders.js';
import { isRecord } from '#protocol/values/from-js.js';
import { isRValue } from '#protocol/values/r-value.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { fromSerialized } from './serialized.js';

const SPECIAL_NUMBERS = ['NaN', 'Infinity', '-Infinity', '-0'];
const DATE_TIME = /^([+-]?\d{4,6})-(\d\d)-(\d\d)T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

/** A plain result, in a form that `JSON.stringify` writes without loss. An `'exact'` one is made plain. */
export function toJson(value: unknown): unknown {
  if (typeof value === 'number') {
    return Number.isFinite(value) && !Object.is(value, -0) ? value : { $number: value === 0 ? '-0' : String(value) };
  }
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toJson);
  if (isRValue(value)) return toJson(toPlain(value));
  if (types.isDate(value)) return { $datetime: value.toISOString() };
  if (types.isUint8Array(value))
    return { $bytes: Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64') };
  const object = mapValues(value, toJson);
  return tagOf(value) ? { $object: object } : object;
}

/** Parsed JSON as arguments. No spelling gives R source. `onRef` sees what each reference names, and may throw. */
export function fromJson(json: unknown, onRef?: (name: string, tag: string) => void, depth = 0): unknown {
  // The server has put an R value in place of each `$table` that it could read.
  if (typeof json !== 'object' || json === null || isRValue(json)) return json;
  checkDepth(depth);
  const convert = (part: unknown): unknown => fromJson(part, onRef, depth + 1);
  if (Array.isArray(json)) return json.map(convert);
  const tag = tagOf(json);
  if (!tag) return mapValues(json, convert);
  const reader = Object.hasOwn(READERS, tag) ? READERS[tag] : undefined;
  if (!reader) {
    const hint =
      didYouMean(tag, Object.keys(READERS)) || ' To send an object with this one key, wrap it in {"$object": …}.';
    throw new DroverError(tag === '$code' ? 'FORBIDDEN' : 'INVALID_CALL', `JSON arguments have no '${tag}'.${hint}`);
  }
  const content = (json as Record<string, unknown>)[tag];
  const value = build(reader, isRecord(content) ? mapValues(content, convert) : convert(content));
  if (tag === '$serialized') return fromSerialized(value as Uint8Array, convert);
  if (tag === '$ref' || tag === '$job') onRef?.(content as string, tag);
  return value;
}

const READERS: Record<string, (content: never) => unknown> = {
  $named: r.named,
  $formula: r.formula,
  $ref: r.ref,
  $job: (id: string) => toInput('job', id),
  $batch: (id: string) => toInput('batch', id),
  $stored: (id: string) => toInput('stored', id),
  $int: r.int,
  $list: r.list,
  $date: r.date,
  $dataFrame: r.dataFrame,
  $factor: (content: string[] | { values: string[] }) =>
    isRecord(content) ? r.factor(content.values, content as object) : r.factor(content),
  $matrix: (content: unknown[][] | { rows: unknown[][] }) =>
    isRecord(content) ? r.matrix(content.rows, content as object) : r.matrix(content),
  $object: (content: unknown) => checked('$object', 'an object', isRecord(content) && content),
  $table: () => checked('$table', "the name of a request's upload, and there is none", false),
  $number: (text: string) =>
    Number(checked('$number', SPECIAL_NUMBERS.join(', '), SPECIAL_NUMBERS.includes(text) && text)),
  $bigint: (text: string) => BigInt(checked('$bigint', 'digits as a string', matching(/^-?\d{1,20}$/, text))),
  $datetime: toTime,
  $bytes: (text: string) => Buffer.from(checked('$bytes', 'base64', matching(BASE64, text)), 'base64'),
  $serialized: (text: string) => Buffer.from(checked('$serialized', 'base64', matching(BASE64, text)), 'base64'),
};

function toInput(kind: InputKind, id: string): object {
  return asInput({}, { kind, id: checked(`$${kind}`, 'an id', matching(/^[^\p{Cc}\p{Cs}]{1,200}$/u, id)) });
}

function toTime(text: string): Date {
  const [, year, month, day] = (typeof text === 'string' ? DATE_TIME.exec(text) : null)?.map(Number) ?? [];
  // `Date` would carry 31 February into March. The calendar repeats every 400 years.
  const isRealDay = new Date(Date.UTC(2000 + (year % 400), month - 1, day)).getUTCDate() === day;
  if (isRealDay && !Number.isNaN(Date.parse(text))) return new Date(text);
  const got = inspect(text, { depth: 0, maxStringLength: 60 });
  throw new DroverError('INVALID_CALL', `'$datetime' takes a real time in ISO 8601, with its zone; got ${got}.`);
}

/** A builder's refusal names the builder, which a writer of JSON knows by its tag. */
function build(reader: (content: never) => unknown, content: unknown): unknown {
  try {
    return reader(content as never);
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    throw new DroverError(
      error.code,
      error.message.replace(/^r\.(\w+)/, (_, name) => `'$${name}'`),
    );
  }
}

function tagOf(object: object): string | undefined {
  const keys = Object.keys(object);
  return keys.length === 1 && keys[0].startsWith('$') ? keys[0] : undefined;
}

function mapValues(object: object, convert: (value: unknown) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]));
}

function matching(pattern: RegExp, text: unknown): string | false {
  return typeof text === 'string' && pattern.test(text) && text;
}

function checked<Content>(tag: string, takes: string, content: Content | false): Content {
  if (content === false) throw new DroverError('INVALID_CALL', `'${tag}' takes ${takes}.`);
  return content;
}
