// A message of Arrow's stream format: a marker, the size of its metadata, that metadata, and its body.
import type { FlatTable } from './flat-table.js';

export const KIND = { schema: 1, dictionary: 2, batch: 3 };
/** Comes before a message's size, since Arrow 0.15. */
export const MARKER = -1;

export interface Message {
  kind: number;
  version: number;
  /** The table that describes the schema, dictionary or batch. */
  header: FlatTable;
  body: Buffer;
  /** All of the message. */
  bytes: Buffer;
}

/** The metadata of a new message starts with the offset of its root table, the table's layout, and the table. */
const AT = { layout: 4, table: 16, version: 20, kind: 22, header: 24, bodySize: 32, end: 40 };

/** A message whose header is a table from other metadata. All of that metadata is copied in, after the new root. */
export function newMessage(kind: number, version: number, header: FlatTable, body: Buffer = Buffer.alloc(0)): Message {
  const size = 8 * Math.ceil((AT.end + header.bytes.length) / 8);
  const bytes = Buffer.alloc(8 + size + body.length);
  bytes.writeInt32LE(size, bytes.writeInt32LE(MARKER));
  const metadata = bytes.subarray(8);
  metadata.writeInt32LE(AT.table);
  const fields = [AT.version, AT.kind, AT.header, AT.bodySize].map((at) => at - AT.table);
  const layout = [AT.table - AT.layout, AT.end - AT.table, ...fields];
  for (const [index, entry] of layout.entries()) metadata.writeInt16LE(entry, AT.layout + 2 * index);
  metadata.writeInt32LE(AT.table - AT.layout, AT.table);
  metadata.writeInt16LE(version, AT.version);
  metadata.writeUInt8(kind, AT.kind);
  metadata.writeInt32LE(AT.end + header.start - AT.header, AT.header);
  metadata.writeBigInt64LE(BigInt(body.length), AT.bodySize);
  metadata.set(header.bytes, AT.end);
  metadata.set(body, size);
  return { kind, version, header, body, bytes };
}
