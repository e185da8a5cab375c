import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { DroverError } from '#protocol/errors.js';

export interface RuntimeChoice {
  runtime?: 'auto' | 'rscript' | 'webr';
  rscript?: string;
}

type System = Pick<NodeJS.Process, 'platform' | 'env'>;

/** `undefined` if there is none, and webR may be used instead. */
export function findRscript(
  { runtime, rscript }: RuntimeChoice,
  { platform, env }: System = process,
): string | undefined {
  const name = rscript ?? (platform === 'win32' ? 'Rscript.exe' : 'Rscript');
  const onPath = (env.PATH ?? '').split(delimiter).filter(Boolean);
  const folders = platform === 'win32' && !rscript ? [...onPath, ...installedOnWindows(env)] : onPath;
  const found = (/[\\/]/.test(name) ? [name] : folders.map((folder) => join(folder, name))).find(isExecutable);
  if (found) return resolve(found);
  if (rscript) throw new DroverError('UNAVAILABLE', `Rscript was not found at '${rscript}', or cannot be run.`);
  if (runtime !== 'rscript') return undefined;
  throw new DroverError('UNAVAILABLE', "Rscript is not on PATH. Install R, set 'rscript', or use runtime 'webr'.");
}

/** R's installer leaves PATH alone. It installs for all users, or for one, with a folder for each version. Newest first. */
function installedOnWindows({ ProgramFiles, LOCALAPPDATA }: NodeJS.ProcessEnv): string[] {
  const roots = [ProgramFiles && join(ProgramFiles, 'R'), LOCALAPPDATA && join(LOCALAPPDATA, 'Programs', 'R')];
  return roots
    .flatMap((root) => (root ? foldersIn(root).map((name) => ({ name, bin: join(root, name, 'bin') })) : []))
    .filter(({ name }) => /^R-\d/.test(name))
    .sort((one, other) => other.name.localeCompare(one.name, 'en', { numeric: true }))
    .map(({ bin }) => bin);
}

function foldersIn(root: string): string[] {
  try {
    return readdirSync(root);
  } catch {
    return [];
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
