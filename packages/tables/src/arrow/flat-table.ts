/** A table of FlatBuffers. Any read outside `bytes` throws. */
export class FlatTable {
  /** All of the metadata that the table is in. */
  readonly bytes: Buffer;
  readonly start: number;
  readonly #layout: number;

  /** `pointer` is where the offset to the table is. */
  constructor(bytes: Buffer, pointer: number) {
    this.bytes = bytes;
    this.start = pointer + bytes.readInt32LE(pointer);
    this.#layout = this.start - bytes.readInt32LE(this.start);
  }

  byte(field: number): number {
    return this.#read(field, (at) => this.bytes.readUInt8(at)) ?? 0;
  }

  short(field: number): number {
    return this.#read(field, (at) => this.bytes.readInt16LE(at)) ?? 0;
  }

  int(field: number): number {
    return this.#read(field, (at) => this.bytes.readInt32LE(at)) ?? 0;
  }

  long(field: number): number {
    return this.#read(field, (at) => Number(this.bytes.readBigInt64LE(at))) ?? 0;
  }

  table(field: number): FlatTable | undefined {
    return this.#read(field, (at) => this.tableAt(at));
  }

  tableAt(pointer: number): FlatTable {
    return new FlatTable(this.bytes, pointer);
  }

  vector(field: number, itemSize: number): { start: number; count: number } {
    const at = this.#read(field, (pointer) => pointer + this.bytes.readInt32LE(pointer));
    if (at === undefined) return { start: 0, count: 0 };
    const count = this.bytes.readUInt32LE(at);
    if (at + 4 + count * itemSize > this.bytes.length) throw new Error('a list in its metadata runs past the end');
    return { start: at + 4, count };
  }

  /** Where each item of a vector is. */
  items(field: number, itemSize: number): number[] {
    const { start, count } = this.vector(field, itemSize);
    return Array.from({ length: count }, (_, at) => start + at * itemSize);
  }

  #read<Value>(field: number, read: (at: number) => Value): Value | undefined {
    const entry = 4 + 2 * field;
    const offset = entry < this.bytes.readInt16LE(this.#layout) ? this.bytes.readInt16LE(this.#layout + entry) : 0;
    return offset === 0 ? undefined : read(this.start + offset);
  }
}
