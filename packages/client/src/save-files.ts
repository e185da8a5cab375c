import { chmod, lstat, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { checkPath } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';

/** Writes a result's files under `folder`, and nowhere else: no name may climb out, or pass through a link. */
export async function saveFiles(
  result: { files: Record<string, Uint8Array>; executables: string[]; emptyFolders: string[] },
  folder: string,
): Promise<string[]> {
  if (typeof folder !== 'string' || folder === '')
    throw new DroverError('INVALID_CALL', 'saveFiles takes the path of a folder.');
  const root = resolve(folder);
  const paths = Object.keys(result.files);
  const executables = new Set(result.executables);
  try {
    const places = new Set<string>();
    for (const path of [...paths, ...result.emptyFolders]) {
      checkPath(path);
      for (let place = path; place !== '.'; place = dirname(place)) places.add(place);
    }
    for (const place of places) await refuseLink(join(root, place));
    await mkdir(root, { recursive: true });
    for (const path of result.emptyFolders) await mkdir(join(root, path), { recursive: true });
    for (const path of paths) {
      const target = join(root, path);
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, result.files[path]);
      if (executables.has(path)) await chmod(target, (await lstat(target)).mode | 0o111);
    }
  } catch (cause) {
    if (cause instanceof DroverError) throw cause;
    throw new DroverError('INVALID_CALL', `The files could not be saved in '${root}': ${messageOf(cause)}`, { cause });
  }
  return paths.map((path) => join(root, path));
}

async function refuseLink(path: string): Promise<void> {
  const stats = await lstat(path).catch(() => undefined);
  if (stats?.isSymbolicLink())
    throw new DroverError('FORBIDDEN', `'${path}' is a symbolic link, and files are not saved through one.`);
}
