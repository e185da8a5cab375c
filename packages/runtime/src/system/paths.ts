import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DroverError } from '#protocol/errors.js';

export const R_PACKAGE = fileURLToPath(new URL('../../../../r', import.meta.url));
export const HARNESS = join(R_PACKAGE, 'inst', 'harness');

/** The absolute path of a folder that an option names. */
export function requireFolder(path: string, option: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new DroverError('NOT_FOUND', `The option '${option}' names '${resolve(path)}', which is not a folder.`);
}
