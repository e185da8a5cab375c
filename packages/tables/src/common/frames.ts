// The frames of zstd and LZ4. Their libraries pass over a frame's checksums.
import { Decompress, decompress } from 'fzstd';
import lz4 from 'lz4js';
import xxhash from 'xxhash-wasm';
import { MIB } from '#protocol/limits.js';
import type { Budget } from './budget.js';

const ZSTD = { magic: 0xfd2fb528, skippable: 0x184d2a5, isOneSegment: 32, hasChecksum: 4, repeatedByte: 1 };
/** What the `zstd` command allows by default. */
const MOST_WINDOW = 128 * MIB;
const LZ4 = { magic: 0x184d2204, hasBlockChecksums: 16, hasSize: 8, hasChecksum: 4, isStored: 2 ** 31 };

const { create32, create64 } = await xxhash();

/** One frame, whose size is known. */
export function unpackZstd(input: Uint8Array, size: number): Uint8Array {
  // The library tests `output == 1`, which would make a string of all its bytes.
  const room = Object.defineProperty(new Uint8Array(size), Symbol.toPrimitive, { value: () => 0 });
  const { buffer, byteOffset, length } = decompress(input, room);
  if (length !== size) throw new Error('a zstd frame has the wrong size');
  const output = new Uint8Array(buffer, byteOffset, length);
  checkZstdFrame(input, [output]);
  return output;
}

/** A file of any number of frames, in pieces. */
export function unpackZstdFile(file: Buffer, budget: Budget): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  for (const frame of zstdFrames(file)) {
    const first = pieces.length;
    const stream = new Decompress((piece) => {
      budget.spend(piece.length);
      pieces.push(piece);
    });
    stream.push(frame, true);
    checkZstdFrame(frame, pieces.slice(first));
  }
  return pieces;
}

function* zstdFrames(file: Buffer): Generator<Buffer> {
  for (let start = 0, at = 0; at < file.length; start = at) {
    if (file.readUInt32LE(at) >>> 4 === ZSTD.skippable) at += 8 + file.readUInt32LE(at + 4);
    else {
      at = zstdFrameEnd(file, start);
      yield file.subarray(start, at);
    }
    if (at > file.length) throw new Error('it ends inside a frame');
  }
}

function zstdFrameEnd(file: Buffer, start: number): number {
  const flags = file.readUInt8(start + 4);
  const isOneSegment = (flags & ZSTD.isOneSegment) !== 0;
  const sizeAt = start + (isOneSegment ? 5 : 6) + [0, 1, 2, 4][flags & 3];
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6];
  const window = isOneSegment ? file.readUIntLE(sizeAt, Math.min(sizeBytes, 6)) : 2 ** (10 + (file[start + 5] >> 3));
  if (window > MOST_WINDOW) throw new Error(`a frame needs a window of more than ${MOST_WINDOW / MIB} MiB`);
  let at = sizeAt + sizeBytes;
  // A block's header has whether it is the last, its type and its size.
  for (let header = 0; (header & 1) === 0; at += 3 + (((header >> 1) & 3) === ZSTD.repeatedByte ? 1 : header >> 3)) {
    header = file.readUIntLE(at, 3);
  }
  return flags & ZSTD.hasChecksum ? at + 4 : at;
}

function checkZstdFrame(frame: Uint8Array, pieces: Uint8Array[]): void {
  const view = viewOf(frame);
  if (frame.length < 8 || view.getUint32(0, true) !== ZSTD.magic || !(frame[4] & ZSTD.hasChecksum)) return;
  requireHash(create64(), pieces, view.getUint32(frame.length - 4, true));
}

export function unpackLz4Frame(input: Uint8Array, size: number): Uint8Array {
  const [view, output, flags] = [viewOf(input), new Uint8Array(size), input[4]];
  if (view.getUint32(0, true) !== LZ4.magic) throw new Error('an LZ4 frame has no header');
  let at = flags & LZ4.hasSize ? 15 : 7;
  let filled = 0;
  const nextWord = (): number => {
    at += 4;
    return view.getUint32(at - 4, true);
  };
  for (let header = nextWord(); header !== 0; header = nextWord()) {
    const length = header % LZ4.isStored;
    const block = input.subarray(at, at + length);
    at += length;
    if (at > input.length || filled > size) throw new Error('an LZ4 block does not fit its frame');
    if (flags & LZ4.hasBlockChecksums) requireHash(create32(), [block], nextWord());
    if (header < LZ4.isStored) filled = lz4.decompressBlock(block, output, 0, length, filled);
    else {
      output.set(block, filled);
      filled += length;
    }
  }
  if (filled !== size) throw new Error('an LZ4 frame has the wrong size');
  if (flags & LZ4.hasChecksum) requireHash(create32(), [output], nextWord());
  return output;
}

/** A MiB at a time, as the library copies each into memory that it never gives back. */
function requireHash(hash: ReturnType<typeof create32 | typeof create64>, pieces: Uint8Array[], low32: number): void {
  for (const bytes of pieces) for (let at = 0; at < bytes.length; at += MIB) hash.update(bytes.subarray(at, at + MIB));
  if (BigInt.asUintN(32, BigInt(hash.digest())) !== BigInt(low32)) throw new Error('a frame fails its checksum');
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}
