// How a large call or result is stored: a small header, and its bytes as raw segments, end to end, in pieces.
// No process then copies it whole, and an allocator can use one piece's memory for the next.
import { DroverError } from './errors.js';
import { LIMITS, MIB } from './limits.js';
import { pack, unpack } from './pack.js';

export const ENVELOPE_FORMAT = 2;
/** With Redis's own few bytes, a piece just fills one of its allocator's sizes. */
export const PIECE_BYTES = MIB / 2 - 64;

const MOST_BYTES = Math.max(LIMITS.call, LIMITS.result) + 16 * MIB;
/** A call's bytes lie three levels deep. */
const MOST_LEVELS = 8;
/** How many pieces are on their way at once. */
const WINDOW = 4;

/** In `value`, `{ $bytes: size }` stands for the next segment. A reader ignores fields that it does not know. */
interface Header {
  value: unknown;
  size: number;
}

interface Segment {
  start: number;
  bytes: Buffer;
}

export interface Envelope {
  header: Buffer;
  pieces: number;
  /** A view of the value's own bytes, where one segment has all of the piece. */
  piece(index: number): Buffer;
}

/** A value with `{ $bytes: size }` in place of each of its byte arrays, and those arrays in order. */
export function toSegments(whole: object): { value: unknown; segments: Segment[]; size: number } {
  const segments: Segment[] = [];
  let size = 0;
  const value = mapLeaves(whole, 0, (part) => {
    if (!(part instanceof Uint8Array)) return undefined;
    segments.push({ start: size, bytes: Buffer.from(part.buffer, part.byteOffset, part.length) });
    size += part.length;
    return { $bytes: part.length };
  });
  return { value, segments, size };
}

/** The value again, with views of `body`, which need not be filled yet. */
export function fromSegments(value: unknown, body: Buffer): unknown {
  let used = 0;
  const whole = mapLeaves(value, 0, (part) => {
    if (!('$bytes' in part)) return undefined;
    const length = part.$bytes as number;
    if (!Number.isInteger(length) || length < 0 || used + length > body.length) {
      throw damaged('a segment runs past its end');
    }
    used += length;
    return body.subarray(used - length, used);
  });
  if (used < body.length) throw damaged('bytes follow its last segment');
  return whole;
}

export function checkSize(size: number): void {
  if (!Number.isInteger(size) || size < 0 || size > MOST_BYTES) throw damaged('its size is not a possible one');
}

export function seal(whole: object): Envelope {
  const { value, segments, size } = toSegments(whole);
  const piece = (index: number): Buffer => {
    const [from, to] = [index * PIECE_BYTES, (index + 1) * PIECE_BYTES];
    const views = segments
      .filter(({ start, bytes }) => start < to && start + bytes.length > from)
      .map(({ start, bytes }) => bytes.subarray(Math.max(0, from - start), to - start));
    return views.length === 1 ? views[0] : Buffer.concat(views);
  };
  const header: Header = { value, size };
  return { header: pack(header, ENVELOPE_FORMAT), pieces: Math.ceil(size / PIECE_BYTES), piece };
}

export function isEnvelope(stored: Uint8Array): boolean {
  return stored[0] === ENVELOPE_FORMAT;
}

/** Reads an envelope, trusting nothing in it. It allocates nothing until it has seen that the last piece is there. */
export async function open(
  stored: Uint8Array,
  readPiece: (index: number) => Promise<Uint8Array | null>,
): Promise<{ value: unknown }> {
  const { value, size } = (unpack(stored, ENVELOPE_FORMAT) ?? {}) as Header;
  checkSize(size);
  const read = async (index: number): Promise<Uint8Array> => {
    const piece = await readPiece(index);
    if (piece?.length === Math.min(PIECE_BYTES, size - index * PIECE_BYTES)) return piece;
    throw damaged(`piece ${index} is ${piece ? 'of the wrong size' : 'missing'}`);
  };
  const last = Math.ceil(size / PIECE_BYTES) - 1;
  const tail = last < 0 ? undefined : await read(last);
  const body = Buffer.allocUnsafeSlow(size);
  const whole = fromSegments(value, body);
  if (tail) body.set(tail, last * PIECE_BYTES);
  await eachPiece(last, async (index) => body.set(await read(index), index * PIECE_BYTES));
  return { value: whole };
}

/** Moves pieces a few at a time: all at once, each would need memory of its own on the way. */
export async function eachPiece(count: number, move: (index: number) => Promise<unknown>): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      while (next < count) await move(next++);
    } catch (error) {
      next = count;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: WINDOW }, lane));
}

/** A copy, in which each object that `replace` has an answer for is replaced by that. */
function mapLeaves(value: unknown, level: number, replace: (part: object) => unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (level > MOST_LEVELS) throw damaged('it is nested too deeply');
  const replaced = replace(value);
  if (replaced) return replaced;
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, level + 1, replace));
  if (ArrayBuffer.isView(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapLeaves(item, level + 1, replace)]));
}

function damaged(reason: string): DroverError {
  return new DroverError('INVALID_CALL', `Data stored in Redis is malformed: ${reason}.`);
}
