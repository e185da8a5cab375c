import {
  type Dirent,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  type Stats,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { isInsidePath, type JobFile } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import { diskFull, isLackOfSpace } from '../system/full-disk.js';
import { removeFolder } from '../system/remove-folder.js';

let count = 0;

/** Where a call writes. No other call has these paths, so what a stopped call leaves reaches no one. */
export interface CallPaths {
  /** Its working directory. */
  directory: string;
  /** If it is empty, the time in seconds that it and its parent were set back to. R sees by that what a call has touched. */
  directoryTime: number | undefined;
  /** The folder that R makes for its pages, and the file that R writes a large value to. */
  plots: string;
  value: string;
}

/** The working directory of an R's calls. One that a call leaves untouched serves the next, under a new name. */
export class CallFolder {
  readonly #parent: string;
  #path: string | undefined;
  #time: number | undefined;
  #renaming: NodeJS.Immediate | undefined;

  constructor(parent: string) {
    this.#parent = parent;
  }

  /** Those of the request that last opened it. */
  get paths(): CallPaths {
    const directory = this.#path ?? '';
    return { directory, directoryTime: this.#time, plots: `${directory}-plots`, value: `${directory}-value` };
  }

  open(files: JobFile[]): CallPaths {
    if (files.length > 0) this.#remove();
    if (this.#renaming) this.#rename();
    if (!this.#path) this.#create(files);
    return this.paths;
  }

  /** Takes the path from the calls that have had it, once their answer is on its way. */
  retire(): void {
    if (this.#path) this.#renaming ??= setImmediate(() => this.#rename());
  }

  /** What the call left, or `undefined` if that is more than `room` bytes. What cannot be returned is warned of. */
  collect(room: number, warn: (message: string) => void): JobFile[] | undefined {
    const root = this.#path ?? '';
    const files: JobFile[] = [];
    const folders = [''];
    let left = room;
    for (const folder of folders) {
      const entries = list(root, folder);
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
    this.#remove();
    return files;
  }

  #remove(): void {
    if (this.#path) removeFolder(this.#path);
    this.#path = undefined;
  }

  /** Also removes the plots and the value of a call that failed. */
  abandon(): void {
    for (const ending of this.#path ? ['-plots', '-value'] : []) removeFolder(this.#path + ending);
    this.#remove();
  }

  #rename(): void {
    clearImmediate(this.#renaming);
    this.#renaming = undefined;
    if (!this.#path) return;
    const path = this.#newPath();
    try {
      renameSync(this.#path, path);
      this.#path = path;
      this.#setBack(this.#parent);
    } catch {
      this.#remove();
    }
  }

  #setBack(folder: string): void {
    if (this.#time) utimesSync(folder, this.#time, this.#time);
  }

  #newPath(): string {
    return `${this.#parent}${sep}call-${++count}`;
  }

  #create(files: JobFile[]): void {
    const path = this.#newPath();
    try {
      mkdirSync(path);
    } catch (error) {
      throw isLackOfSpace(error) ? diskFull("the call's directory") : error;
    }
    this.#time = files.length > 0 ? undefined : Math.floor(Date.now() / 1000) - 10;
    this.#setBack(path);
    this.#setBack(this.#parent);
    this.#path = path;
    try {
      for (const file of files) write(path, file);
    } catch (error) {
      this.#remove();
      throw error;
    }
  }
}

function write(root: string, { path, data, executable }: JobFile): void {
  const target = join(root, path);
  try {
    mkdirSync(data ? dirname(target) : target, { recursive: true });
    if (data) writeFileSync(target, data, { mode: executable ? 0o755 : 0o644 });
  } catch (error) {
    if (isLackOfSpace(error)) throw diskFull(`the file '${path}'`);
    throw new DroverError('INVALID_CALL', `The file '${path}' could not be written: ${messageOf(error)}`);
  }
}

/** A call can remove its own directory, or put a link in its place. */
function list(root: string, folder: string): Dirent[] | undefined {
  try {
    const entries = readdirSync(join(root, folder), { withFileTypes: true });
    return entries.length === 0 || folder || realpathSync.native(root) === root ? entries : undefined;
  } catch (error) {
    if (folder) throw asLimit(error, folder) ?? error;
    return undefined;
  }
}

/** A link counts as the file that it points to, if that file is in the job's directory too. */
function fileInside(root: string, path: string): Stats | undefined {
  try {
    const real = realpathSync.native(join(root, path));
    const stats = statSync(real);
    return real.startsWith(root + sep) && stats.isFile() ? stats : undefined;
  } catch (error) {
    const limit = asLimit(error, path);
    if (limit) throw limit;
    return undefined;
  }
}

function asLimit(error: unknown, path: string): DroverError | undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENAMETOOLONG') return undefined;
  const message = `The call left a path that is too long for the system to open: '${path.slice(0, 60)}…'.`;
  return new DroverError('LIMIT', `${message} Nest its folders less deeply.`);
}
