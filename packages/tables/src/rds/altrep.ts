// R saves some vectors as a recipe: a sequence, numbers that are yet to become text, or a wrapper around another vector.
import { fromDoubles } from '#protocol/values/doubles.js';
import { NA_INTEGER, type RValue } from '#protocol/values/r-value.js';
import { decorate } from '#protocol/values/unserialize.js';
import { StringsBuilder } from '../columns/strings.js';
import type { Budget } from '../common/budget.js';
import { refusal, show } from '../common/refusal.js';

/** About what a short string takes. */
const STRING_BYTES = 16;

export function readAltrep(next: () => RValue, budget: Budget): RValue {
  const [name, packageName] = partsOf(next()).map((part) => (part.type === 'symbol' ? part.name : ''));
  const vector = expand(name, next(), budget);
  if (vector) return decorate(vector, 0, next());
  throw refusal(
    `it holds a vector that only the R package ${show(packageName ?? '')} can read. Save it with version = 2.`,
  );
}

function expand(name: string, state: RValue, budget: Budget): RValue | undefined {
  if (state.type === 'double' && (name === 'compact_intseq' || name === 'compact_realseq')) {
    const [length, first, step] = state.values;
    if (!Number.isInteger(length) || Math.abs(step) !== 1) throw new Error('a sequence is malformed');
    budget.spend(length * (name === 'compact_intseq' ? 4 : 8));
    const values = name === 'compact_intseq' ? new Int32Array(length) : new Float64Array(length);
    for (let at = 0; at < length; at++) values[at] = first + at * step;
    return values instanceof Int32Array ? { type: 'integer', values } : { type: 'double', values };
  }
  const [inner, penalty] = partsOf(state);
  if (name?.startsWith('wrap_') && inner && 'values' in inner)
    return { type: inner.type, values: inner.values } as RValue;
  if (name !== 'deferred_string' || (inner?.type !== 'integer' && inner?.type !== 'double')) return undefined;
  budget.spend(inner.values.length * STRING_BYTES);
  const scipen = penalty?.type === 'integer' ? penalty.values[0] : 0;
  const strings = new StringsBuilder();
  const add = (text: string | null): void => (text === null ? strings.addMissing() : strings.addText(text));
  if (inner.values instanceof Int32Array)
    for (const value of inner.values) add(value === NA_INTEGER ? null : String(value));
  else for (const value of fromDoubles(inner.values)) add(value === null ? null : asCharacter(value, scipen));
  return strings.finish();
}

function partsOf(value: RValue): RValue[] {
  return value.type === 'pairlist' || value.type === 'list' ? value.values : [];
}

/** As R writes a double: at most 15 digits, and with an exponent if that is shorter by more than `scipen`. */
function asCharacter(value: number, scipen: number): string {
  if (!Number.isFinite(value)) return String(value).replace('Infinity', 'Inf');
  const [digits, power] = value.toExponential(14).split('e');
  const mantissa = digits.replace(/\.?0*$/, '');
  const scientific = `${mantissa}e${power[0]}${power.slice(1).padStart(2, '0')}`;
  const decimals = Math.max(0, mantissa.replace(/\D/g, '').length - 1 - Number(power));
  if (decimals > 100) return scientific;
  const fixed = decimals === 0 ? String(BigInt(Math.round(value))) : value.toFixed(decimals);
  return fixed.length <= scientific.length + scipen ? fixed : scientific;
}
