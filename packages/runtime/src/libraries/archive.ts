import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { DroverError, messageOf } from '#protocol/errors.js';

/** The contents of an image or a tarball, by relative path with `/` between the parts. */
export type Files = Map<string, Buffer>;

export const MAX_BYTES = 2 ** 31 - 1;

export async function readBytes(file: string): Promise<Buffer> {
  try {
    return await readFile(file);
  } catch (error) {
    throw refusal(`it cannot be read (${messageOf(error)})`, 'Check the path and its permissions');
  }
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

export async function inflate(bytes: Buffer): Promise<Buffer> {
  try {
    return await promisify(gunzip)(bytes, { maxOutputLength: MAX_BYTES, chunkSize: 1 << 20 });
  } catch (error) {
    throw damaged(`gzip: ${messageOf(error)}`);
  }
}

/** An entry's name as a key of `Files`. Backslashes and drive letters would lead elsewhere on Windows. */
export function entryPath(name: string): string {
  const parts = name.split('/').filter((part) => part !== '' && part !== '.');
  if (/^\/|^[A-Za-z]:|[\\\0]/.test(name) || parts.includes('..')) {
    throw refusal(
      `the entry ${JSON.stringify(name)} leads outside the library`,
      'Pack it again with paths relative to the library',
    );
  }
  return parts.join('/');
}

export function damaged(detail: string): DroverError {
  return refusal(`it is corrupt or truncated (${detail})`, 'Download or build it again');
}

export function refusal(cause: string, wayOut: string): DroverError {
  return new DroverError('INVALID_CALL', `${cause}. ${wayOut}.`);
}
