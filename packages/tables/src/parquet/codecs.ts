import { brotliDecompressSync, unzipSync } from 'node:zlib';
import type { Compressors } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import lz4 from 'lz4js';
import { unpackZstd } from '../common/frames.js';
import { unpackSnappy } from './snappy.js';

/** None of these writes more than the size that a page's header gives. */
export const CODECS: Compressors = {
  ...compressors,
  SNAPPY: unpackSnappy,
  GZIP: (input, size) => unzipSync(input, { maxOutputLength: size || 1 }),
  BROTLI: (input, size) => brotliDecompressSync(input, { maxOutputLength: size || 1 }),
  // hyparquet's own fails on a page of no values.
  LZ4_RAW(input, size) {
    const output = new Uint8Array(size);
    return output.subarray(0, lz4.decompressBlock(input, output, 0, input.length, 0));
  },
  ZSTD: unpackZstd,
};
