// The numbers of Parquet and Arrow as R vectors. Both formats hold them much as R does, so most stay where they are.
import { setDouble, wordsOf } from '#protocol/values/doubles.js';
import { NA_INTEGER, type RValue } from '#protocol/values/r-value.js';
import { attributesOf, type Kind, NA_INT64, toVector } from './column.js';

export interface Numbers {
  /** One for each row. They are overwritten. */
  values: Int32Array | Uint32Array | Float32Array | Float64Array | BigInt64Array | BigUint64Array;
  /** For each row, 0 if it is missing. Left out when none is. */
  present?: Uint8Array;
}

/** What the numbers stand for. `per` of them make one of the kind's units. */
export interface Meaning {
  kind: Kind;
  per?: number;
}

const WORD = 2 ** 32;
/** A 64-bit integer whose high word is within this is one that a double holds. */
const SAFE_HIGH = 2 ** 21;

export function numericVector(numbers: Numbers, { kind, per = 1 }: Meaning): RValue {
  const { values, present } = numbers;
  const isWhole = kind.type === 'integer' || kind.type === 'logical';
  if (isWhole && values instanceof Int32Array) {
    if (present) for (let row = 0; row < values.length; row++) if (!present[row]) values[row] = 0;
    // R has no such integer, as it is the code of NA.
    if (kind.type === 'logical' || values.indexOf(NA_INTEGER) < 0) {
      if (present) for (let row = 0; row < values.length; row++) if (!present[row]) values[row] = NA_INTEGER;
      return { type: kind.type === 'logical' ? 'logical' : 'integer', values };
    }
  }
  const isLong = values instanceof BigInt64Array || values instanceof BigUint64Array;
  if (isWhole && isLong && !fitDoubles(values, present)) {
    return wholeVector(Array.from(values, (value, row) => (present?.[row] === 0 ? null : value)));
  }
  const doubles = isLong ? longsToDoubles(values) : values instanceof Float64Array ? values : new Float64Array(values);
  if (per !== 1) for (let row = 0; row < doubles.length; row++) doubles[row] /= per;
  if (present) markMissing(doubles, present);
  return { type: 'double', values: doubles, ...attributesOf(kind) };
}

/** Doubles if they hold every value exactly; else bit64's integers if they do; else text. */
export function wholeVector(cells: (bigint | null)[]): RValue {
  const within = (bound: bigint): boolean => cells.every((cell) => cell === null || (cell > -bound && cell < bound));
  if (within(2n ** 53n + 1n)) {
    return toVector({ kind: { type: 'double' }, cells: cells.map((cell) => (cell === null ? null : Number(cell))) });
  }
  if (within(-NA_INT64)) return toVector({ kind: { type: 'int64' }, cells });
  return toVector({ kind: { type: 'text' }, cells: cells.map((cell) => (cell === null ? null : String(cell))) });
}

/** Decimals, from their digits without the point. */
export function decimalVector(cells: (bigint | null)[], scale: number): RValue {
  if (scale === 0) return wholeVector(cells);
  // As text, so that it is rounded once.
  const numbers = cells.map((cell) => (cell === null ? null : Number(`${cell}e${-scale}`)));
  return toVector({ kind: { type: 'double' }, cells: numbers });
}

function fitDoubles(values: BigInt64Array | BigUint64Array, present: Uint8Array | undefined): boolean {
  const words = wordsOf(values);
  const least = values instanceof BigInt64Array ? -SAFE_HIGH : 0;
  for (let row = 0; row < values.length; row++) {
    const high = words[row * 2 + 1] | 0;
    if ((high < least || high >= SAFE_HIGH) && present?.[row] !== 0) return false;
  }
  return true;
}

/** By their words, as making a bigint of each takes ten times as long. */
function longsToDoubles(values: BigInt64Array | BigUint64Array): Float64Array {
  const words = wordsOf(values);
  const doubles = new Float64Array(values.buffer, values.byteOffset, values.length);
  for (let row = 0; row < doubles.length; row++) doubles[row] = (words[row * 2 + 1] | 0) * WORD + words[row * 2];
  return doubles;
}

function markMissing(doubles: Float64Array, present: Uint8Array): void {
  const words = wordsOf(doubles);
  for (let row = 0; row < doubles.length; row++) if (!present[row]) setDouble(doubles, words, row, null);
}
