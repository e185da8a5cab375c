import {
  CompressionType,
  type DataType,
  Endianness,
  field,
  type Schema,
  setCompressionCodec,
  Table,
  Type,
  tableFromIPC,
  tableToIPC,
} from '@uwdata/flechette';
import type { Budget } from '../common/budget.js';
import { unpackLz4Frame, unpackZstd } from '../common/frames.js';
import { inTime } from '../common/in-time.js';
import { refusal } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { checkBatch } from './check-batch.js';
import { fileMessages, schemaMessage, streamMessages } from './check-messages.js';
import type { FlatTable } from './flat-table.js';
import { KIND, type Message, newMessage } from './message.js';

const EXTRACTION = { useBigInt: true, useDecimalInt: true, useDate: true, useMap: true };

export interface Budgets {
  /** For compressed buffers, and for the cells that are made of them. */
  unpacked: Budget;
  cells: Budget;
}

/** Every batch of the table has been checked, so its cells are safe to read. */
export function decodeTable(given: Buffer, { unpacked, cells }: Budgets, warn: TableOptions['warn']): Table {
  // The library makes typed arrays over the file's own bytes, which must be aligned for that.
  const bytes = given.byteOffset % 8 === 0 ? given : Buffer.from(new Uint8Array(given).buffer);
  const onNoEndMarker = (): void =>
    warn?.('the stream has no end marker, so it may have been cut short after a batch of rows.');
  const messages = bytes[0] === 0xff ? streamMessages(bytes, onNoEndMarker) : fileMessages(bytes);
  const schema = schemaOf(messages[0]);
  if (schema.endianness !== Endianness.Little) {
    throw refusal('it is a big-endian Arrow file. Save it again on a little-endian machine, or as Parquet.');
  }
  setCodecs(unpacked);
  checkDictionaries(schema, messages, cells);
  return checkedTable(messages, cells);
}

/** Of a message that starts `bytes`. */
export function decodeSchema(bytes: Buffer): Schema {
  return schemaOf(schemaMessage(bytes));
}

function schemaOf({ bytes }: Message): Schema {
  return tableFromIPC(bytes).schema;
}

function checkedTable(messages: Message[], budget: Budget): Table {
  const table = tableFromIPC(
    messages.map(({ bytes }) => bytes),
    EXTRACTION,
  );
  const batches = messages.filter(({ kind }) => kind === KIND.batch);
  const rows = batches.reduce((count, { header }) => count + header.long(0), 0);
  for (const [at, { type }] of table.schema.fields.entries()) {
    const column = table.children[at];
    if (column.length !== rows) throw new Error('its columns differ in length');
    for (const batch of column.data) checkBatch(batch, type, budget);
  }
  return table;
}

/** The library reads a dictionary's cells as soon as it meets it, so each is first read as a table of one column. */
function checkDictionaries(schema: Schema, messages: Message[], budget: Budget): void {
  const types = new Map(schema.fields.flatMap(({ type }) => dictionariesIn(type)));
  const dictionaries = messages.filter(({ kind }) => kind === KIND.dictionary);
  const idOf = ({ header }: Message): number => header.long(0);
  for (const [at, dictionary] of dictionaries.entries()) {
    const type = types.get(idOf(dictionary));
    if (!type) throw new Error('a dictionary belongs to no column');
    const innerIds = new Map(dictionariesIn(type));
    const inner = innerIds.size > 0 ? dictionaries.slice(0, at).filter((each) => innerIds.has(idOf(each))) : [];
    const { version, header, body } = dictionary;
    const values = newMessage(KIND.batch, version, header.table(1) as FlatTable, body);
    checkedTable([oneColumnSchema(type, messages[0].version), ...inner, values], budget);
  }
}

function oneColumnSchema(type: DataType, version: number): Message {
  const stream = tableToIPC(new Table({ fields: [field('', withChildren(type))] }, []), {
    format: 'stream',
  }) as Uint8Array;
  return newMessage(KIND.schema, version, schemaMessage(Buffer.from(stream)).header);
}

/** The library would write the type of a dictionary of lists or structs without its children. */
function withChildren(type: DataType): DataType {
  const values = type.typeId === Type.Dictionary ? type.dictionary : type;
  if (!('children' in values)) return type;
  return {
    ...type,
    children: values.children.map((child) => ({ ...child, type: withChildren(child.type) })),
  } as DataType;
}

function dictionariesIn(type: DataType): [id: number, values: DataType][] {
  if (type.typeId === Type.Dictionary) return [[type.id, type.dictionary], ...dictionariesIn(type.dictionary)];
  return 'children' in type ? type.children.flatMap((child) => dictionariesIn(child.type)) : [];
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
