import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DroverError, messageOf } from '#protocol/errors.js';
import { type Files, MAX_BYTES, refusal } from './archive.js';
import { IMAGE_SUFFIX, readImage } from './image.js';
import { asLibrary } from './layout.js';
import { readTarball } from './tarball.js';

/**
 * Unpacks a filesystem image or a wasm `.tgz`, so that `into` is an R library folder.
 * The whole file is checked before anything is written, and only regular files are.
 */
export async function unpackLibrary(file: string, into: string): Promise<void> {
  try {
    await writeFiles(asLibrary(await readFiles(file)), into);
  } catch (cause) {
    throw new DroverError('INVALID_CALL', `Cannot unpack the library '${file}': ${messageOf(cause)}`, { cause });
  }
}

function readFiles(file: string): Promise<Files> {
  if (IMAGE_SUFFIX.test(file)) return readImage(file);
  if (/\.(tgz|tar\.gz|tar)$/i.test(file)) return readTarball(file);
  throw refusal(
    'its format is unknown',
    'Give a library folder, an image (.data, .data.gz or .js.metadata) or a wasm .tgz',
  );
}

async function writeFiles(files: Files, into: string): Promise<void> {
  // Entries can share their bytes, so a small file can describe a huge folder.
  if ([...files.values()].reduce((sum, { length }) => sum + length, 0) > MAX_BYTES) {
    throw refusal('it unpacks to more than 2 GiB', 'Give it as a library folder');
  }
  for (const folder of new Set([...files.keys()].map(dirname))) await mkdir(join(into, folder), { recursive: true });
  for (const [path, content] of files) await writeFile(join(into, path), content);
}
