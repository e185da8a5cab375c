// Checks of `--out` that change nothing, so that a bad path is known before any work is done.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { DroverError, messageOf } from '#protocol/errors.js';

export function checkOutFile(path: string, ...inputs: string[]): void {
  check(() => {
    const file = statSync(path, { throwIfNoEntry: false });
    if (file?.isDirectory() || /(^|\/)$/.test(path)) throw new Error(`'${path}' is a folder, not a file.`);
    if (!file) return requireWritableFolder(dirname(path));
    for (const input of inputs) {
      const source = statSync(input, { throwIfNoEntry: false });
      if (file.isFile() && file.ino === source?.ino && file.dev === source.dev) {
        throw new Error(`it names the input, '${input}', which it would replace.`);
      }
    }
    accessSync(path, constants.W_OK);
  });
}

/** The folder need not exist yet. */
export function checkOutFolder(path: string, flag?: string): void {
  let nearest = resolve(path);
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  check(() => requireWritableFolder(nearest), flag);
}

function requireWritableFolder(path: string): void {
  if (!existsSync(path)) throw new Error(`there is no folder '${path}'.`);
  if (!statSync(path).isDirectory()) throw new Error(`'${path}' is a file, not a folder.`);
  accessSync(path, constants.W_OK);
}

function check(action: () => void, flag = '--out'): void {
  try {
    action();
  } catch (error) {
    throw new DroverError('INVALID_CALL', `${flag} cannot be written: ${messageOf(error)}`);
  }
}
