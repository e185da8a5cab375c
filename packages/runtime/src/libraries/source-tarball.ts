import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DroverError, messageOf } from '#protocol/errors.js';
import { MAX_BYTES, refusal } from './archive.js';
import { readTarball } from './tarball.js';

/** Unpacks what `R CMD build` makes, so that `into` is the package's folder. */
export async function unpackSource(file: string, into: string): Promise<void> {
  try {
    const files = [...(await readTarball(file))];
    const tops = files.flatMap(([path]) => /^((?:[^/]+\/)?)DESCRIPTION$/.exec(path)?.[1] ?? []);
    const top = tops.includes('') ? '' : tops[0];
    if (top === undefined || (top !== '' && tops.length > 1)) {
      throw refusal('it does not hold one package with a DESCRIPTION file', "Make it with 'R CMD build'");
    }
    if (files.reduce((sum, [, { length }]) => sum + length, 0) > MAX_BYTES) {
      throw refusal('it unpacks to more than 2 GiB', "Give the package's folder");
    }
    for (const [path, content] of files.filter(([name]) => name.startsWith(top))) {
      const target = join(into, path.slice(top.length));
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, content, {
        mode: content.toString('latin1', 0, 2) === '#!' || path === `${top}configure` ? 0o755 : 0o644,
      });
    }
  } catch (cause) {
    throw new DroverError('INVALID_CALL', `Cannot unpack the package '${file}': ${messageOf(cause)}`, { cause });
  }
}
