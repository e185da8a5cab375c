// Through Flechette's own steps, as its public function fails on a file whose dictionaries follow its rows, which is
// how Polars writes them. So its version is exact.
import { CompressionType, type DataType, Endianness, type Schema, type Table, Type } from '@uwdata/flechette';
import { setCompressionCodec } from '@uwdata/flechette/src/compression.js';
import { decodeIPC, type Messages, type RecordBatch } from '@uwdata/flechette/src/decode/decode-ipc.js';
import { createTable } from '@uwdata/flechette/src/decode/table-from-ipc.js';
import type { Budget } from '../common/budget.js';
import { unpackLz4Frame, unpackZstd } from '../common/frames.js';
import { inTime } from '../common/in-time.js';
import { refusal } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { checkBatch } from './check-batch.js';
import { checkFile, checkSchema, checkStream } from './check-messages.js';

const EXTRACTION = { useBigInt: true, useDecimalInt: true, useDate: true, useMap: true };

export interface Budgets {
  /** For compressed buffers, and for the cells that are made of them. */
  unpacked: Budget;
  cells: Budget;
}

/** Every batch of the table has been checked, so its cells are safe to read. */
export function decodeTable(bytes: Buffer, { unpacked, cells }: Budgets, warn: TableOptions['warn']): Table {
  const isFile = bytes[0] !== 0xff;
  if (isFile) checkFile(bytes);
  else if (!checkStream(bytes))
    warn?.('the stream has no end marker, so it may have been cut short after a batch of rows.');
  // The library makes typed arrays over the file's own bytes, which must be aligned for that.
  const messages = decodeIPC(bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
  if (messages.schema.endianness !== Endianness.Little) {
    throw refusal('it is a big-endian Arrow file. Save it again on a little-endian machine, or as Parquet.');
  }
  setCodecs(unpacked);
  checkDictionaries(messages, cells);
  // Only in a stream does a dictionary apply from its own place on.
  return checkedTable(isFile ? { ...messages, dictsBeforeRecord: undefined } : messages, cells);
}

/** Of a message that starts `bytes`. */
export function decodeSchema(bytes: Buffer): Schema {
  return decodeIPC(bytes.subarray(0, checkSchema(bytes))).schema;
}

function checkedTable(messages: Messages, budget: Budget): Table {
  for (const record of messages.records) checkRegions(record);
  const table = createTable(messages, EXTRACTION);
  const rows = messages.records.reduce((count, { length }) => count + length, 0);
  for (const [at, { type }] of messages.schema.fields.entries()) {
    const column = table.children[at];
    if (column.length !== rows) throw new Error('its columns differ in length');
    for (const batch of column.data) checkBatch(batch, type, budget);
  }
  return table;
}

/** The library reads a dictionary's cells as soon as it meets it, so each is first read as a table of one column. */
function checkDictionaries({ schema, dictionaries }: Messages, budget: Budget): void {
  const types = new Map(schema.fields.flatMap(({ type }) => dictionariesIn(type)));
  for (const [at, { id, data, body }] of dictionaries.entries()) {
    const type = types.get(id);
    if (!type) throw new Error('a dictionary belongs to no column');
    const inner = new Map(dictionariesIn(type));
    const messages = {
      schema: { ...schema, fields: [{ name: '', type, nullable: true, metadata: new Map() }] },
      records: [{ ...data, body }],
      dictionaries: inner.size > 0 ? dictionaries.slice(0, at).filter((each) => inner.has(each.id)) : [],
    };
    checkedTable(messages, budget);
  }
}

function dictionariesIn(type: DataType): [id: number, values: DataType][] {
  if (type.typeId === Type.Dictionary) return [[type.id, type.dictionary], ...dictionariesIn(type.dictionary)];
  return 'children' in type ? type.children.flatMap((child) => dictionariesIn(child.type)) : [];
}

function checkRegions({ regions, variadic, body }: RecordBatch): void {
  const fit = regions.every(({ offset, length }) => offset >= 0 && length >= 0 && offset + length <= body.length);
  if (!fit || variadic.some((count) => count > regions.length)) throw new Error('a buffer is outside its batch');
}

/** Each buffer says what it unpacks to, and gets no more room than that. */
function setCodecs(budget: Budget): void {
  const codec = (unpack: (input: Uint8Array, size: number) => Uint8Array) => ({
    decode(input: Uint8Array, size = 0): Uint8Array {
      budget.spend(size);
      return size > 0 ? inTime(size, () => unpack(input, size)) : new Uint8Array(0);
    },
    encode: (input: Uint8Array): Uint8Array => input,
  });
  setCompressionCodec(CompressionType.ZSTD, codec(unpackZstd));
  setCompressionCodec(CompressionType.LZ4_FRAME, codec(unpackLz4Frame));
}
