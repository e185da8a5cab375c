// Arrow's metadata is FlatBuffers. Flechette reads past an end as zeros, and makes an array of whatever length it finds,
// so each message is walked here first.
import { Type, Version } from '@uwdata/flechette';
import { FlatTable } from './flat-table.js';
import { KIND, MARKER, type Message, newMessage } from './message.js';

/** What a table's field holds: a string, a vector of items of this many bytes, or one or many tables of a shape. */
type Part = 'string' | number | { one: Shape } | { many: Shape };
/** A table's fields that have a length, by their position. */
type Shape = Record<number, Part>;

const PAIRS: Part = { many: { 0: 'string', 1: 'string' } };
const FIELD: Shape = { 0: 'string', 6: PAIRS };
FIELD[5] = { many: FIELD };
const SCHEMA: Shape = { 1: { many: FIELD }, 2: PAIRS };
const BATCH: Shape = { 1: 16, 2: 16, 4: 8 };
const FOOTER: Shape = { 1: { one: SCHEMA }, 2: 24, 3: 24, 4: PAIRS };
const TYPES: Record<number, Shape> = { [Type.Timestamp]: { 1: 'string' }, [Type.Union]: { 1: 4 } };

const HEADERS: Record<number, Shape> = {
  [KIND.schema]: SCHEMA,
  [KIND.dictionary]: { 1: { one: BATCH } },
  [KIND.batch]: BATCH,
};

const MOST_DEPTH = 64;
const MOST_SCALE = 1000;
/** Tables may share their parts, so a few bytes can stand for any number of them. */
const MOST_VISITS_A_BYTE = 16;

/** A stream's messages, of which the first is its schema. A writer may leave out the end marker. */
export function streamMessages(bytes: Buffer, onNoEndMarker: () => void): Message[] {
  const walk = new Walk(bytes);
  const messages: Message[] = [];
  for (let at = 0; at < bytes.length; ) {
    const { message, end } = walk.message(at);
    if (!message) {
      if (at > 0 && bytes.subarray(end).every((byte) => byte === 0)) return messages;
      throw new Error('more follows the end of its stream');
    }
    if ((message.kind === KIND.schema) !== (at === 0)) throw new Error('a stream has one schema, at its start');
    messages.push(message);
    at = end;
  }
  onNoEndMarker();
  return messages;
}

/** The schema's message, with which `bytes` start. */
export function schemaMessage(bytes: Buffer): Message {
  const { message } = new Walk(bytes).message(0);
  if (message?.kind !== KIND.schema) throw new Error('it has no schema');
  return message;
}

/**
 * A file's messages in a stream's order: the schema, the dictionaries, and then the rows. The file itself is a stream
 * between two of its names, with a footer that says where each message is. Polars puts the dictionaries last.
 */
export function fileMessages(bytes: Buffer): Message[] {
  const end = bytes.length - 10;
  if (bytes.toString('latin1', end + 4) !== 'ARROW1') throw new Error('it has no footer');
  const start = end - bytes.readInt32LE(end);
  const walk = new Walk(bytes);
  const footer = walk.root(start, end, FOOTER);
  const schema = footer.table(1);
  if (!schema) throw new Error('it has no schema');
  const messages = [newMessage(KIND.schema, footer.short(0), schema)];
  const starts = new Set<number>();
  const ends = bytes.readInt32LE(8) === MARKER ? [walk.message(8).end] : [];
  for (const kind of [KIND.dictionary, KIND.batch]) {
    for (const block of footer.items(kind, 24)) {
      const at = Number(bytes.readBigInt64LE(start + block));
      const { message, end: messageEnd } = walk.message(at);
      if (message?.kind !== kind || starts.has(at)) throw new Error('its footer lists a message that it lacks');
      starts.add(at);
      ends.push(messageEnd);
      messages.push(message);
    }
  }
  const isMessage = (at: number): boolean =>
    at + 8 <= start && bytes.readInt32LE(at) === MARKER && bytes.readInt32LE(at + 4) > 0;
  if (ends.some((at) => isMessage(at) && !starts.has(at))) throw new Error('its footer leaves out a message');
  return messages;
}

/** A batch's buffers are regions of its body, each an offset and a length. Before version 4, a page's id came first. */
function checkRegions(batch: FlatTable | undefined, version: number, body: Buffer): void {
  if (!batch) throw new Error('a dictionary has no values');
  const longAt = (at: number): number => Number(batch.bytes.readBigInt64LE(at));
  const skip = version < Version.V4 ? 8 : 0;
  const regions = batch.items(2, 16 + skip).map((at) => [longAt(at + skip), longAt(at + skip + 8)]);
  const fit = regions.every(([offset, length]) => offset >= 0 && length >= 0 && offset + length <= body.length);
  const variadicCounts = batch.items(4, 8).map(longAt);
  if (!fit || variadicCounts.some((count) => count > regions.length)) throw new Error('a buffer is outside its batch');
}

class Walk {
  readonly #bytes: Buffer;
  #visitsLeft: number;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#visitsLeft = MOST_VISITS_A_BYTE * bytes.length;
  }

  /** The end marker is no message. */
  message(at: number): { message?: Message; end: number } {
    const bytes = this.#bytes;
    const start = at + (at + 4 <= bytes.length && bytes.readInt32LE(at) === MARKER ? 8 : 4);
    if (start > bytes.length) throw new Error('it ends inside a header');
    const end = start + bytes.readInt32LE(start - 4);
    if (end === start) return { end };
    const root = this.root(start, end, { 4: PAIRS });
    const kind = root.byte(1);
    const header = root.table(2);
    if (!header || !HEADERS[kind]) throw new Error('a message is of an unknown kind');
    this.#check(header, HEADERS[kind], 0);
    const bodyEnd = end + root.long(3);
    if (bodyEnd < end || bodyEnd > bytes.length) throw new Error('it ends inside a batch of rows');
    const [version, body] = [root.short(0), bytes.subarray(end, bodyEnd)];
    if (kind !== KIND.schema) checkRegions(kind === KIND.batch ? header : header.table(1), version, body);
    return { message: { kind, version, header, body, bytes: bytes.subarray(at, bodyEnd) }, end: bodyEnd };
  }

  root(start: number, end: number, shape: Shape): FlatTable {
    if (!(start >= 0 && start < end && end <= this.#bytes.length)) throw new Error('it ends inside a header');
    const table = new FlatTable(this.#bytes.subarray(start, end), 0);
    this.#check(table, shape, 0);
    return table;
  }

  #check(table: FlatTable, shape: Shape, depth: number): void {
    if (depth > MOST_DEPTH || this.#visitsLeft-- < 0) throw new Error('its metadata has no end');
    for (const [key, part] of Object.entries(shape)) {
      const field = Number(key);
      if (typeof part !== 'object') this.#visitsLeft -= table.vector(field, part === 'string' ? 1 : part).count;
      else if ('many' in part)
        for (const at of table.items(field, 4)) this.#check(table.tableAt(at), part.many, depth + 1);
      else {
        const inner = table.table(field);
        if (inner) this.#check(inner, part.one, depth + 1);
      }
    }
    if (shape === FIELD) this.#checkType(table, depth);
  }

  #checkType(field: FlatTable, depth: number): void {
    const [id, type] = [field.byte(2), field.table(3)];
    // Some writers leave out the table of a type that has no parameters.
    if (!type && (TYPES[id] || id === Type.Decimal)) throw new Error('a column has no type');
    if (type && TYPES[id]) this.#check(type, TYPES[id], depth + 1);
    if (type && id === Type.Decimal && Math.abs(type.int(1)) > MOST_SCALE) throw new Error('a decimal has no scale');
  }
}
