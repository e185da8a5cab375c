// The footer and each page's header are in Thrift's compact protocol. hyparquet makes an array for a list before it
// reads an item, so one damaged length could take all of the heap.

import { type DataReader, readVarInt } from './hyparquet-internals.js';

const TYPE = { stop: 0, false: 2, byte: 3, long: 6, double: 7, binary: 8, list: 9, struct: 12 };
const MOST_DEPTH = 32;

/** Throws unless all of the struct at `offset` lies within `view`. */
export function checkStruct(view: DataView, offset: number): void {
  skip({ view, offset }, TYPE.struct, 0);
}

function skip(reader: DataReader, type: number, depth: number): void {
  const nextByte = (): number => reader.view.getUint8(reader.offset++);
  if (depth > MOST_DEPTH) throw new Error('its metadata is nested too deeply');
  if (type === TYPE.struct) {
    for (let field = nextByte(); (field & 15) !== TYPE.stop; field = nextByte()) {
      // A field's number follows unless it is given as a step. A boolean's value is its type.
      if (field >> 4 === 0) readVarInt(reader);
      if ((field & 15) > TYPE.false) skip(reader, field & 15, depth + 1);
    }
  } else if (type === TYPE.list) {
    const header = nextByte();
    const count = header >> 4 === 15 ? readVarInt(reader) >>> 0 : header >> 4;
    if (count > reader.view.byteLength - reader.offset) throw new Error('a list in its metadata runs past the end');
    for (let item = 0; item < count; item++) skip(reader, header & 15, depth + 1);
  } else if (type === TYPE.binary) {
    const length = readVarInt(reader) >>> 0;
    reader.offset += length;
  } else if (type === TYPE.double) reader.offset += 8;
  else if (type <= TYPE.byte) reader.offset++;
  else if (type <= TYPE.long) readVarInt(reader);
  else throw new Error('its metadata has an unknown type');
}
