import { brotliDecompressSync, unzipSync } from 'node:zlib';
import type { Compressors } from 'hyparquet';
import { compressors, decompressZstd } from 'hyparquet-compressors';

/** None of these writes more than the size that a page's header gives. */
export const CODECS: Compressors = {
  ...compressors,
  GZIP: (input, size) => unzipSync(input, { maxOutputLength: size || 1 }),
  BROTLI: (input, size) => brotliDecompressSync(input, { maxOutputLength: size || 1 }),
  ZSTD: (input, size) => decompressZstd(input, new Uint8Array(size)),
};
