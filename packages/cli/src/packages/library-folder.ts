import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { lock } from 'proper-lockfile';
import { DroverError } from '#protocol/errors.js';
import { formatLockFile, type LockedRelease } from './lock-file.js';

/** In each package that Drover installed: the checksum of the archive that it came from. */
const RECEIPT = '.drover-sha256';

/** A library and its lock file, which change together or not at all. */
export class LibraryFolder {
  readonly path: string;
  readonly lockFile: string;
  /** Inside the library, as a rename cannot cross file systems. */
  readonly staging: string;

  constructor(path: string) {
    this.path = resolve(path);
    this.lockFile = `${this.path}.lock.json`;
    this.staging = join(this.path, '.drover-staging');
  }

  /** Runs `work` with an empty staging folder, while no other command changes this library. */
  async edit<T>(work: () => Promise<T>): Promise<T> {
    mkdirSync(dirname(this.path), { recursive: true });
    const release = await this.#acquire();
    const existed = existsSync(this.path);
    try {
      rmSync(this.staging, { recursive: true, force: true });
      mkdirSync(this.staging, { recursive: true });
      const result = await work();
      rmSync(this.staging, { recursive: true });
      return result;
    } catch (error) {
      rmSync(this.staging, { recursive: true, force: true });
      if (!existed && existsSync(this.path)) rmdirSync(this.path);
      throw error;
    } finally {
      await release();
    }
  }

  /** The checksums of the packages that Drover installed, by name. */
  installed(): Map<string, string> {
    const names = readdirSync(this.path).filter((name) => existsSync(join(this.path, name, RECEIPT)));
    return new Map(names.map((name) => [name, readFileSync(join(this.path, name, RECEIPT), 'utf8')]));
  }

  /** Moves staged packages in and `removed` ones out. Synchronous, so that no signal handler runs halfway. */
  commit(staged: LockedRelease[], removed: string[], locked: LockedRelease[] | undefined): void {
    const moves: [string, string][] = [];
    const move = (from: string, to: string): void => {
      renameSync(from, to);
      moves.push([from, to]);
    };
    try {
      for (const name of [...removed, ...staged.map((release) => release.name)]) {
        if (existsSync(join(this.path, name))) move(join(this.path, name), join(this.staging, `${name}_old`));
      }
      for (const { name, sha256 } of staged) {
        writeFileSync(join(this.staging, name, RECEIPT), sha256);
        move(join(this.staging, name), join(this.path, name));
      }
      if (locked) {
        writeFileSync(`${this.lockFile}.new`, formatLockFile(locked));
        renameSync(`${this.lockFile}.new`, this.lockFile);
      }
    } catch (error) {
      for (const [from, to] of moves.reverse()) renameSync(to, from);
      throw error;
    }
  }

  async #acquire(): Promise<() => Promise<void>> {
    try {
      // Waits for longer than the 10 s after which a killed command's lock goes stale.
      return await lock(this.lockFile, { realpath: false, retries: { retries: 60, minTimeout: 50, maxTimeout: 250 } });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
      throw new DroverError('UNAVAILABLE', `Another command is changing ${this.path}. Try again when it has finished.`);
    }
  }
}
