// A long array of numbers among a call's arguments is written straight into the call's bytes. Making a Float64Array
// of it first would slow a call with a million doubles by about 7%, mostly in the first write to new memory.
import type { Deferred } from './byte-writer.js';
import { writeDoubles } from './doubles.js';
import type { RValue } from './r-value.js';

const deferred = new WeakMap<RValue, Deferred>();

/** A vector that is good only for `serialize`, which reads `items`. Its own `values` are empty. */
export function deferredDoubles<Item>(items: ArrayLike<Item>, toNumber: (item: Item) => number | null): RValue {
  const value: RValue = { type: 'double', values: new Float64Array(0) };
  deferred.set(value, { length: 8 * items.length, fill: (target) => writeDoubles(items, toNumber, target) });
  return value;
}

export function deferredBytesOf(value: RValue): Deferred | undefined {
  return deferred.get(value);
}
