import { Packr } from 'msgpackr';
import { DroverError } from './errors.js';

/** The version of everything that Drover stores. */
export const FORMAT = 1;

const packr = new Packr({ useRecords: false, structuredClone: false });

/** One byte of format version, then MessagePack. */
export function pack(value: unknown): Buffer {
  const packed = Buffer.concat([Uint8Array.of(FORMAT), packr.pack(value)]);
  // The packer never shrinks its buffer, so replace it after a large value.
  if (packed.length > 2 ** 24) packr.useBuffer(Buffer.allocUnsafeSlow(8192));
  return packed;
}

export function unpack(stored: Uint8Array): unknown {
  checkFormat(stored[0]);
  try {
    return packr.unpack(stored.subarray(1));
  } catch (cause) {
    throw new DroverError('INVALID_CALL', 'Data stored in Redis is malformed.', { cause });
  }
}

export function checkFormat(version: number): void {
  if (version === FORMAT) return;
  throw new DroverError(
    'INVALID_CALL',
    `Data stored in Redis has format ${version}, and this release of Drover reads format ${FORMAT}. Upgrade it.`,
  );
}
