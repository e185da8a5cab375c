import {
  type Dirent,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { isInsidePath, type JobFile } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import { removeFolder } from '../runtime/remove-folder.js';

let count = 0;

/** Where a call writes. No other call has these paths, so what a stopped call leaves reaches no one. */
export interface JobPaths {
  /** Its working directory. */
  directory: string;
  /** The folder that R makes for its pages, and the file that R writes a large value to. */
  plots: string;
  value: string;
}

/** A call's working directory. The items of a chunk share one for as long as they leave it empty. */
export class JobFolder {
  #path: string | undefined;

  open(home: string, files: JobFile[]): JobPaths {
    if (this.#path && dirname(this.#path) === home) return pathsOf(this.#path);
    const path = join(home, `job-${++count}`);
    mkdirSync(path);
    this.#path = path;
    for (const file of files) write(path, file);
    return pathsOf(path);
  }

  /** What the call left, or `undefined` if that is more than `room` bytes. What cannot be returned is warned of. */
  collect(room: number, warn: (message: string) => void): JobFile[] | undefined {
    const root = this.#path ?? '';
    const files: JobFile[] = [];
    const folders = [''];
    let left = room;
    let untouched = true;
    for (const folder of folders) {
      const entries = list(root, folder);
      if (entries?.length !== 0) untouched = false;
      if (folder && entries?.length === 0) files.push({ path: folder.slice(0, -1), data: null, executable: false });
      for (const entry of entries ?? []) {
        const path = folder + entry.name;
        const stats = entry.isDirectory() ? undefined : fileInside(root, path);
        if (!isInsidePath(path) || (!stats && !entry.isDirectory())) {
          warn(
            `'${path}' was left out of the result: it is not a file or folder with a portable name inside the job's directory.`,
          );
        } else if (stats) {
          left -= stats.size;
          if (left < 0) return undefined;
          files.push({ path, data: readFileSync(join(root, path)), executable: (stats.mode & 0o100) !== 0 });
        } else folders.push(`${path}/`);
        if (files.length + folders.length > LIMITS.files) {
          throw new DroverError('LIMIT', `The call left more than ${LIMITS.files} files and folders.`);
        }
      }
    }
    if (!untouched) this.remove();
    return files;
  }

  remove(): void {
    if (this.#path) removeFolder(this.#path);
    this.#path = undefined;
  }

  /** Also removes the plots and the value of a call that failed. */
  abandon(): void {
    for (const path of this.#path ? Object.values(pathsOf(this.#path)) : []) removeFolder(path);
    this.#path = undefined;
  }
}

function pathsOf(directory: string): JobPaths {
  return { directory, plots: `${directory}-plots`, value: `${directory}-value` };
}

function write(root: string, { path, data, executable }: JobFile): void {
  const target = join(root, path);
  try {
    mkdirSync(data ? dirname(target) : target, { recursive: true });
    if (data) writeFileSync(target, data, { mode: executable ? 0o755 : 0o644 });
  } catch (error) {
    const full = (error as NodeJS.ErrnoException).code === 'ENOSPC';
    throw new DroverError(
      full ? 'LIMIT' : 'INVALID_CALL',
      `The file '${path}' could not be written: ${messageOf(error)}`,
    );
  }
}

/** A call can remove its own directory, or put a link in its place. */
function list(root: string, folder: string): Dirent[] | undefined {
  try {
    const entries = readdirSync(join(root, folder), { withFileTypes: true });
    return entries.length === 0 || folder || realpathSync.native(root) === root ? entries : undefined;
  } catch (error) {
    if (folder) throw error;
    return undefined;
  }
}

/** A link counts as the file that it points to, if that file is in the job's directory too. */
function fileInside(root: string, path: string): Stats | undefined {
  try {
    const real = realpathSync.native(join(root, path));
    const stats = statSync(real);
    return real.startsWith(root + sep) && stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}
