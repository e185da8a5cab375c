// Flechette trusts a batch's lengths and offsets, and would make a list of two billion items from a damaged one.
import { type Batch, type DataType, Type } from '@uwdata/flechette';
import type { Budget } from '../common/budget.js';

type Integers = ArrayLike<number | bigint>;

/** What batches of some types have, beyond the library's declarations. That is why its version is exact. */
type AnyBatch = Batch<unknown> & { dictionary: { length: number }; data: Uint8Array[]; typeIds: Integers };

const INTERVAL_BYTES = [4, 8, 16];
const VIEW = { bytes: 16, mostInline: 12 };

/** Also counts its cells, as nulls and runs take no room in the file, however many they are. */
export function checkBatch(given: Batch<unknown>, type: DataType, budget: Budget): void {
  const batch = given as AnyBatch;
  const { length, nullCount, validity } = batch;
  const children = batch.children ?? [];
  const hasBitmap = nullCount === 0 || !validity || 8 * validity.length >= length;
  if (!(length >= 0 && nullCount <= length && hasBitmap && (length === 0 || fitsBuffers(batch, type, children)))) {
    throw new Error('a column does not fit its buffers');
  }
  const fields = 'children' in type ? type.children : [];
  for (const [at, child] of children.entries()) checkBatch(child, fields[at].type, budget);
  budget.spend(8 * length);
  // Many views of a list may show the same items.
  for (const size of batch.sizes?.slice(0, length) ?? []) budget.spend(8 * Number(size));
}

function fitsBuffers(batch: AnyBatch, type: DataType, children: Batch<unknown>[]): boolean {
  const { length, offsets, sizes } = batch;
  const values = batch.values as Uint8Array;
  switch (type.typeId) {
    case Type.Null:
      return true;
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Binary:
    case Type.LargeBinary:
      return offsetsRise(offsets, length, values.length);
    case Type.List:
    case Type.LargeList:
    case Type.Map:
      return offsetsRise(offsets, length, children[0].length);
    case Type.ListView:
    case Type.LargeListView:
      return everyPresent(batch, (row) => {
        const [start, size] = [Number(offsets[row]), Number(sizes[row])];
        return start >= 0 && size >= 0 && start + size <= children[0].length;
      });
    case Type.Utf8View:
    case Type.BinaryView:
      return length * VIEW.bytes <= values.length && viewsFit(batch, values);
    case Type.FixedSizeList:
      return type.stride >= 0 && length * type.stride <= children[0].length;
    case Type.Struct:
      return children.every((child) => child.length >= length);
    case Type.RunEndEncoded: {
      const [ends, runs] = [children[0].values as Integers, children[0].length];
      return offsetsRise(ends, runs - 1, Infinity) && ends[runs - 1] >= length && children[1].length >= runs;
    }
    case Type.Union:
      return everyPresent(batch, (row) => {
        const at = offsets ? Number(offsets[row]) : row;
        return at >= 0 && at < children[type.typeMap[Number(batch.typeIds[row])]]?.length;
      });
    case Type.Dictionary:
      return everyPresent(batch, (row) => values[row] >= 0 && values[row] < batch.dictionary.length);
    default:
      return length * bytesOf(type, values) <= values.byteLength;
  }
}

/** Of one value, for a type whose values are all of one size. */
function bytesOf(type: DataType, values: Uint8Array): number {
  if (type.typeId === Type.Bool) return 1 / 8;
  if (type.typeId === Type.Decimal) return type.bitWidth / 8;
  if (type.typeId === Type.Interval) return INTERVAL_BYTES[type.unit];
  return type.typeId === Type.FixedSizeBinary ? Math.abs(type.stride) : values.BYTES_PER_ELEMENT;
}

function offsetsRise(offsets: Integers, length: number, end: number): boolean {
  let rise = offsets[0] >= 0 && offsets[length] <= end;
  for (let row = 0; row < length && rise; row++) rise = offsets[row] <= offsets[row + 1];
  return rise;
}

/** A view is a length, and then the bytes themselves, or four of them and the buffer and offset of all. */
function viewsFit(batch: AnyBatch, values: Uint8Array): boolean {
  const views = new DataView(values.buffer, values.byteOffset, values.length);
  const word = (row: number, at: number): number => views.getUint32(row * VIEW.bytes + 4 * at, true);
  return everyPresent(
    batch,
    (row) => word(row, 0) <= VIEW.mostInline || word(row, 3) + word(row, 0) <= batch.data[word(row, 2)]?.length,
  );
}

function everyPresent(batch: AnyBatch, fits: (row: number) => boolean): boolean {
  const hasNulls = batch.nullCount !== 0 && batch.validity;
  for (let row = 0; row < batch.length; row++) if ((!hasNulls || batch.isValid(row)) && !fits(row)) return false;
  return true;
}
