// R's NA is a NaN whose low word is 1954. JavaScript may rewrite a NaN's bits, so they are handled as integers.
const NA_LOW = 1954;
const NA_HIGH = 0x7ff00000;
const NAN_HIGH = 0x7ff80000;

/** The low and the high word of each value in turn. */
export function wordsOf(values: Float64Array | BigInt64Array | BigUint64Array): Uint32Array {
  return new Uint32Array(values.buffer, values.byteOffset, values.length * 2);
}

/** `null` becomes `NA`, and every NaN the same NaN, so that equal vectors have equal bytes. */
export function toDoubles<Item>(items: ArrayLike<Item>, toNumber: (item: Item) => number | null): Float64Array {
  const values = new Float64Array(items.length);
  const words = wordsOf(values);
  for (let index = 0; index < items.length; index++) setDouble(values, words, index, toNumber(items[index]));
  return values;
}

/** Fills `target` with the bytes of `toDoubles`. It need not be aligned. */
export function writeDoubles<Item>(
  items: ArrayLike<Item>,
  toNumber: (item: Item) => number | null,
  target: Uint8Array,
): void {
  const view = new DataView(target.buffer, target.byteOffset, target.length);
  for (let index = 0; index < target.length / 8; index++) {
    const item = toNumber(items[index]);
    if (item !== null && !Number.isNaN(item)) view.setFloat64(index * 8, item, true);
    else {
      view.setUint32(index * 8, item === null ? NA_LOW : 0, true);
      view.setUint32(index * 8 + 4, item === null ? NA_HIGH : NAN_HIGH, true);
    }
  }
}

/** `words` are those of `values`. */
export function setDouble(values: Float64Array, words: Uint32Array, index: number, item: number | null): void {
  if (item !== null && !Number.isNaN(item)) values[index] = item;
  else {
    words[index * 2] = item === null ? NA_LOW : 0;
    words[index * 2 + 1] = item === null ? NA_HIGH : NAN_HIGH;
  }
}

/** `values` may have been left in place by `unserialize`. */
export function fromDoubles(values: Float64Array): (number | null)[] {
  const bytes = viewOf(values);
  // It starts with a fraction, as V8 would make an array of integers first, and then copy that.
  const items: (number | null)[] = [0.5];
  items.length = values.length;
  for (let index = 0; index < items.length; index++) {
    const value = bytes.getFloat64(index * 8, true);
    // Two stores, as V8 boxes a number that could also have been null.
    if (Number.isNaN(value) && bytes.getUint32(index * 8, true) === NA_LOW) items[index] = null;
    else items[index] = value;
  }
  return items;
}

export function viewOf({ buffer, byteOffset, byteLength }: Float64Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}
