import { types } from 'node:util';
import { isRecord } from '#protocol/values/from-js.js';
import { isRValue } from '#protocol/values/r-value.js';
import { toPlain } from '#protocol/values/to-plain.js';

const MOST = { items: 100, characters: 2000, bytes: 64, parts: 10_000 };

/** The start of a value, small enough for a page. `length` is how many rows or elements the whole has. */
export function previewOf(whole: unknown): { value: unknown; length?: number; isCut: boolean } {
  let room = MOST.parts;
  let isCut = false;
  const first = <Items extends { length: number; slice(from: number, to: number): Items }>(
    items: Items,
    most: number,
  ): Items => {
    isCut ||= items.length > most;
    return items.slice(0, most);
  };
  const some = <Item, Cut>(items: Item[], each: (item: Item) => Cut): Cut[] => {
    const kept: Cut[] = [];
    for (const item of first(items, MOST.items)) {
      if (room-- > 0) kept.push(each(item));
      else isCut = true;
    }
    return kept;
  };
  const cut = (value: unknown): unknown => {
    if (typeof value === 'string') return first(value, MOST.characters);
    if (types.isUint8Array(value)) return first<Uint8Array>(value, MOST.bytes);
    if (Array.isArray(value)) return some(value, cut);
    return isRecord(value) ? Object.fromEntries(some(Object.entries(value), ([key, item]) => [key, cut(item)])) : value;
  };
  const plain = typeof whole === 'object' && whole && isRValue(whole) ? toPlain(whole) : whole;
  const value = cut(plain);
  return { value, length: Array.isArray(plain) ? plain.length : undefined, isCut };
}
