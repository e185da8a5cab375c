// Through Flechette's own steps, as its public function fails on a file whose dictionaries follow its rows, which is
// how Polars writes them. So its version is exact.
import { CompressionType, type Table } from '@uwdata/flechette';
import { setCompressionCodec } from '@uwdata/flechette/src/compression.js';
import { decodeIPC } from '@uwdata/flechette/src/decode/decode-ipc.js';
import { createTable } from '@uwdata/flechette/src/decode/table-from-ipc.js';
import { decompressZstd } from 'hyparquet-compressors';
import lz4 from 'lz4js';
import type { Budget } from '../budget.js';
import { inTime } from '../in-time.js';

export function decodeTable(bytes: Buffer, budget: Budget): Table {
  const isFile = bytes[0] !== 0xff;
  if (isFile && bytes.toString('latin1', bytes.length - 6) !== 'ARROW1') throw new Error('it has no footer');
  setCodecs(budget);
  // The library makes typed arrays over the file's own bytes, which must be aligned for that.
  const messages = inTime(bytes.length / 100, () =>
    decodeIPC(bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes)),
  );
  // Only in a stream does a dictionary apply from its own place on.
  const ordered = isFile ? { ...messages, dictsBeforeRecord: undefined } : messages;
  return createTable(ordered, { useBigInt: true, useDecimalInt: true, useDate: true, useMap: true });
}

/** Each buffer says what it unpacks to, and gets no more room than that. */
function setCodecs(budget: Budget): void {
  const codec = (unpack: (input: Uint8Array, output: Uint8Array) => unknown) => ({
    decode(input: Uint8Array, size = 0): Uint8Array {
      budget.spend(size);
      const output = new Uint8Array(size);
      if (size > 0) inTime(size, () => unpack(input, output));
      return output;
    },
    encode: (input: Uint8Array): Uint8Array => input,
  });
  setCompressionCodec(CompressionType.ZSTD, codec(decompressZstd));
  setCompressionCodec(
    CompressionType.LZ4_FRAME,
    codec((input, output) => {
      if (lz4.decompressFrame(input, output) !== output.length) throw new Error('a buffer has the wrong size');
    }),
  );
}
