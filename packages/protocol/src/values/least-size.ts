import { checkDepth, LIMITS } from '../limits.js';
import { lengthOfParts } from './byte-writer.js';
import { deferredBytesOf } from './deferred-doubles.js';
import { packedPartsOf } from './packed-strings.js';
import type { RValue } from './r-value.js';

/** A smaller part is measured again sooner than it is looked up. */
const REMEMBERED_BYTES = 256;

/**
 * Whether a value is sure to serialize to more than `limit` bytes. The stream repeats a part wherever it is used, so a
 * list that holds another twice, thirty deep, is 30 objects and 16 GB. The value may be malformed.
 */
export function isLargerThan(root: RValue, limit: number): boolean {
  let sizes: Map<RValue, number> | undefined;
  const sizeOf = (value: RValue, depth: number): number => {
    const known = sizes?.get(value);
    if (known) return known;
    // An environment is written once, however often it is used.
    if (typeof value !== 'object' || !value || value.type === 'environment') return 4;
    checkDepth(depth, LIMITS.structure);
    let size = 4 + lengthOfParts(packedPartsOf(value)) + (deferredBytesOf(value)?.length ?? 0);
    const values: unknown = size === 4 && 'values' in value ? value.values : undefined;
    if (!Array.isArray(values)) size += (values as ArrayBufferView | undefined)?.byteLength ?? 0;
    else if (value.type === 'character') for (const text of values) size += 8 + (text?.length ?? 0);
    else for (let at = 0; at < values.length && size <= limit; at++) size += sizeOf(values[at], depth + 1);
    for (const name in value.attributes) size += sizeOf(value.attributes[name], depth + 1);
    if (size >= REMEMBERED_BYTES && depth > 0) {
      sizes ??= new Map();
      sizes.set(value, size);
    }
    return size;
  };
  return sizeOf(root, 0) > limit;
}
