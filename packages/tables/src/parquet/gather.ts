// Puts a column's pages together, with each value in its own row.
import type { DecodedArray } from 'hyparquet';
import { NA_INTEGER, type RValue } from '#protocol/values/r-value.js';
import { codedText } from '../columns/coded.js';
import { attributesOf } from '../columns/column.js';
import type { Numbers } from '../columns/numbers.js';
import { requireText, StringsBuilder } from '../columns/strings.js';
import type { Budget } from '../common/budget.js';
import type { Page } from './pages.js';

type Words = Int32Array;

/** `values` has room for all the rows. Numbers move as words, whatever their type. */
export function gatherNumbers(pages: Iterable<Page>, values: Numbers['values']): Numbers {
  const target = wordsOf(values);
  const width = values.BYTES_PER_ELEMENT / 4;
  let present: Uint8Array | undefined;
  let start = 0;
  for (const page of pages) {
    if (page.rows === 0) continue;
    if (page.present) {
      present ??= new Uint8Array(values.length).fill(1);
      present.set(page.present, start);
    }
    const size = page.rows * width * 4;
    if (!page.plain) spread(page, wordsOf(page.dictionary ?? page.values), target.subarray(start * width), width);
    else if (page.plain.length < size) throw new Error('a page is shorter than it says');
    else new Uint8Array(values.buffer).set(page.plain.subarray(0, size), start * width * 4);
    start += page.rows;
  }
  return { values, present };
}

function spread({ rows, present, values, dictionary }: Page, source: Words, target: Words, width: number): void {
  const indices = dictionary && (values as Int32Array);
  if (!present && !indices) target.set(source);
  else if (!present && indices && width === 1) lookUp(indices, source, target);
  else {
    for (let row = 0, next = 0; row < rows; row++) {
      if (present && !present[row]) continue;
      const at = (indices ? indices[next] : next) * width;
      if (!(at >= 0 && at < source.length)) throw new Error('a value is not in its page');
      target[row * width] = source[at];
      if (width === 2) target[row * 2 + 1] = source[at + 1];
      next++;
    }
  }
}

/** The commonest case, in a loop of its own. It goes four at a time for the same reason as `unpack`. */
function lookUp(indices: Int32Array, source: Words, target: Words): void {
  const rows = indices.length;
  let row = 0;
  for (; row + 4 <= rows; row += 4) {
    const first = source[indices[row]];
    const second = source[indices[row + 1]];
    const third = source[indices[row + 2]];
    const fourth = source[indices[row + 3]];
    if (first === undefined || second === undefined || third === undefined || fourth === undefined) break;
    target[row] = first;
    target[row + 1] = second;
    target[row + 2] = third;
    target[row + 3] = fourth;
  }
  for (; row < rows; row++) {
    if (source[indices[row]] === undefined) throw new Error('a value is not in its page');
    target[row] = source[indices[row]];
  }
}

/** Booleans may come as an array. */
function wordsOf(values: DecodedArray | Numbers['values']): Words {
  if (!Array.isArray(values)) return new Int32Array(values.buffer, values.byteOffset, values.byteLength / 4);
  const words = new Int32Array(values.length);
  for (let at = 0; at < values.length; at++) words[at] = values[at] ? 1 : 0;
  return words;
}

export function gatherStrings(pages: Iterable<Page>, name: string, budget: Budget): RValue {
  const strings = new StringsBuilder(budget);
  let known = joinStrings([], name);
  for (const page of pages) {
    if (page.rows === 0) known = joinStrings(page.dictionary as Uint8Array[], name);
    else if (page.plain) addPlain(strings, page, page.plain, name);
    else addJoined(strings, page, page.dictionary ? known : joinStrings(page.values as Uint8Array[], name));
  }
  return strings.finish();
}

function addPlain(strings: StringsBuilder, { rows, present }: Page, bytes: Uint8Array, name: string): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let row = 0, end = 0; row < rows; row++) {
    if (present && !present[row]) strings.addMissing();
    else {
      const start = end + 4;
      end = start + view.getUint32(end, true);
      requireText(view, start, end, name);
      strings.addBytes(view, start, end);
    }
  }
}

/** Strings end to end. Each starts at its offset, and ends at the next. */
interface Joined {
  view: DataView;
  offsets: Int32Array;
}

function joinStrings(all: Uint8Array[], name: string): Joined {
  const { buffer, byteOffset, length } = Buffer.concat(all);
  const view = new DataView(buffer, byteOffset, length);
  const offsets = new Int32Array(all.length + 1);
  for (let at = 0; at < all.length; at++) {
    offsets[at + 1] = offsets[at] + all[at].length;
    requireText(view, offsets[at], offsets[at + 1], name);
  }
  return { view, offsets };
}

function addJoined(
  strings: StringsBuilder,
  { rows, present, values, dictionary }: Page,
  { view, offsets }: Joined,
): void {
  for (let row = 0, next = 0; row < rows; row++) {
    if (present && !present[row]) strings.addMissing();
    else {
      const at = dictionary ? (values[next++] as number) : next++;
      if (!(at >= 0 && at + 1 < offsets.length)) throw new Error('a value is not in its page');
      strings.addBytes(view, offsets[at], offsets[at + 1]);
    }
  }
}

/** For a column that `repeats`. Its dictionaries are put end to end. */
export function gatherCodes(pages: Iterable<Page>, count: number, name: string, budget: Budget): RValue {
  const strings = new StringsBuilder(budget);
  const codes = new Int32Array(count).fill(NA_INTEGER);
  let known: Words = new Int32Array(0);
  let [start, entries] = [0, 0];
  for (const page of pages) {
    if (page.rows === 0) {
      const all = page.dictionary as Uint8Array[];
      addJoined(strings, { rows: all.length, values: all }, joinStrings(all, name));
      known = Int32Array.from(all, () => ++entries);
    }
    spread(page, known, codes.subarray(start), 1);
    start += page.rows;
  }
  return codedText(codes, strings.finish());
}

/** The levels are in the order of the dictionaries, which is where writers keep it. */
export function gatherFactor(pages: Iterable<Page>, count: number, name: string, ordered: boolean): RValue {
  const codes = new Map<string, number>();
  const codeOf = ({ buffer, byteOffset, length }: Uint8Array): number => {
    requireText(new DataView(buffer, byteOffset, length), 0, length, name);
    const label = Buffer.from(buffer, byteOffset, length).toString();
    return codes.get(label) ?? codes.set(label, codes.size + 1).size;
  };
  const values = new Int32Array(count).fill(NA_INTEGER);
  let known: Words = new Int32Array(0);
  let start = 0;
  for (const page of pages) {
    if (page.rows === 0) known = Int32Array.from(page.dictionary as Uint8Array[], codeOf);
    const source = page.dictionary ? known : Int32Array.from(page.values as Uint8Array[], codeOf);
    spread(page, source, values.subarray(start), 1);
    start += page.rows;
  }
  return { type: 'integer', values, ...attributesOf({ type: 'factor', levels: [...codes.keys()], ordered }) };
}

/** For the rarer types, a cell at a time. */
export function gatherCells<Cell>(pages: Iterable<Page>, convert: (stored: never) => Cell): (Cell | null)[] {
  const cells: (Cell | null)[] = [];
  for (const { rows, present, values, dictionary } of pages) {
    for (let row = 0, next = 0; row < rows; row++) {
      if (present && !present[row]) cells.push(null);
      else cells.push(convert((dictionary ? entryOf(dictionary, values[next++]) : values[next++]) as never));
    }
  }
  return cells;
}

export function entryOf(dictionary: DecodedArray, index: number): unknown {
  if (!(index >= 0 && index < dictionary.length)) throw new Error('a value is not in its page');
  return dictionary[index];
}
