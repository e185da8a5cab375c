// R only warns when a write fails, and its devices say nothing. So what a call leaves on a full disk may be cut short.
import { statfsSync } from 'node:fs';
import { DroverError } from '#protocol/errors.js';

const LEAST_FREE_BYTES = 65_536;

/** How the C library describes a write to a full disk. */
export const NO_SPACE = /No space left on device|Disk quota exceeded/;

export function isFull(folder: string): boolean {
  try {
    const { bavail, bfree, blocks, bsize, files, ffree } = statfsSync(folder);
    // Some network and virtual file systems count no blocks, or no files.
    const free = (process.getuid?.() === 0 ? bfree : bavail) * bsize;
    return (blocks > 0 && free < LEAST_FREE_BYTES) || (files > 0 && ffree === 0);
  } catch {
    return false;
  }
}

export function isLackOfSpace(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '');
}

export function diskFull(lost: string): DroverError {
  const advice = 'Free some space, or set TMPDIR to a larger disk.';
  return new DroverError('LIMIT', `The worker's temporary folder is full, so ${lost} could not be written. ${advice}`);
}
