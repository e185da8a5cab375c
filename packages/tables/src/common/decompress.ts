// The compression that may be around a file of any format. Its checksums are checked.
import { createGunzip, gunzipSync } from 'node:zlib';
import { MIB } from '#protocol/limits.js';
import { Budget } from './budget.js';

export const DECOMPRESSORS = { gzip: gunzip, xz: unxz, bzip2: bunzip, zstd: unzstd };

export type Compression = keyof typeof DECOMPRESSORS;

const MOST_TO_KEEP = 16 * MIB;
const CHUNK = MIB / 4;
const XZ_START = Buffer.from('\xfd7zXZ\0', 'latin1');

/** A large file is unpacked twice: first only to count, so that one past the limit takes no memory. */
async function gunzip(bytes: Buffer, limit: number): Promise<Buffer> {
  const budget = new Budget(limit);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createGunzip({ chunkSize: CHUNK }).end(bytes)) {
    budget.spend(chunk.length);
    size += chunk.length;
    if (size <= MOST_TO_KEEP) chunks.push(chunk);
  }
  return size <= MOST_TO_KEEP ? Buffer.concat(chunks) : gunzipSync(bytes, { chunkSize: size + 1 });
}

async function unxz(bytes: Buffer, limit: number): Promise<Buffer> {
  const { XzReadableStream } = (await import('xz-decompress')).default;
  const budget = new Budget(limit);
  const chunks: Uint8Array[] = [];
  for (const stream of xzStreams(bytes)) {
    // The library stops at a stream's end, whatever follows. It has read all only if it asks for the last byte.
    const unread = [stream.subarray(0, -1), stream.subarray(-1)];
    const pull = (controller: ReadableStreamDefaultController): void =>
      unread.length > 0 ? controller.enqueue(unread.shift()) : controller.close();
    for await (const chunk of new XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 }))) {
      budget.spend(chunk.length);
      chunks.push(chunk);
    }
    if (unread.length > 0) throw new Error('bytes follow its end');
  }
  return Buffer.concat(chunks);
}

/** Files that were joined have a stream each. A stream ends in `YZ`, and zeros may follow. */
function* xzStreams(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, next = 0; next !== -1; ) {
    next = bytes.indexOf(XZ_START, next + 1);
    let end = next === -1 ? bytes.length : next;
    while (bytes[end - 1] === 0) end--;
    if (next !== -1 && bytes.toString('latin1', end - 2, end) !== 'YZ') continue;
    yield bytes.subarray(start, end);
    start = next;
  }
}

async function bunzip(bytes: Buffer, limit: number): Promise<Buffer> {
  const { decode, Stream } = (await import('seek-bzip')).default;
  const budget = new Budget(limit);
  const chunks: Buffer[] = [];
  let [offset, chunk, filled] = [0, Buffer.allocUnsafeSlow(CHUNK), 0];
  // Given a buffer, the library takes one that is cut between two blocks for a whole file.
  const input = Object.assign(new Stream(), { readByte: (): number => bytes.readUInt8(offset++) });
  const writeByte = (byte: number): void => {
    chunk[filled++] = byte;
    if (filled < CHUNK) return;
    budget.spend(CHUNK);
    chunks.push(chunk);
    [chunk, filled] = [Buffer.allocUnsafeSlow(CHUNK), 0];
  };
  // Files that were joined, and those of pbzip2, have many streams.
  while (offset < bytes.length) decode(input, { writeByte });
  budget.spend(filled);
  return Buffer.concat([...chunks, chunk.subarray(0, filled)]);
}

async function unzstd(bytes: Buffer, limit: number): Promise<Buffer> {
  const { unpackZstdFile } = await import('./frames.js');
  return Buffer.concat(unpackZstdFile(bytes, new Budget(limit)));
}
