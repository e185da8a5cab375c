import { Packr } from 'msgpackr';
import { DroverError } from './errors.js';

/** The version of everything that Drover stores, but for the envelope of a large call or result. */
export const FORMAT = 1;

const packr = new Packr({ useRecords: false, structuredClone: false });

/** One byte of format version, then MessagePack. */
export function pack(value: unknown, format = FORMAT): Buffer {
  const body = packr.pack(value);
  const packed = Buffer.allocUnsafe(1 + body.length);
  packed[0] = format;
  packed.set(body, 1);
  // The packer never shrinks its buffer, so replace it after a large value.
  if (packed.length > 2 ** 24) packr.useBuffer(Buffer.allocUnsafeSlow(8192));
  return packed;
}

export function unpack(stored: Uint8Array, format = FORMAT): unknown {
  if (stored[0] !== format) throw unknownFormat(stored[0]);
  try {
    return packr.unpack(stored.subarray(1));
  } catch (cause) {
    return malformed(cause);
  }
}

export function malformed(cause?: unknown): never {
  throw new DroverError('INVALID_CALL', 'Data stored in Redis is malformed.', { cause });
}

export function checkFormat(version: number): void {
  if (version !== FORMAT) throw unknownFormat(version);
}

function unknownFormat(version: number): DroverError {
  return new DroverError(
    'INVALID_CALL',
    `Data stored in Redis has format ${version}, which this release of Drover does not read there. Upgrade it.`,
  );
}
