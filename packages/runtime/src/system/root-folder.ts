import { existsSync, lstatSync, mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeFolder } from './remove-folder.js';
import { Watchdog } from './watchdog.js';

/** A pool's temporary folder, which a user or a cleaner of old files may delete at any time. */
export class RootFolder {
  readonly path = realpathSync(mkdtempSync(join(tmpdir(), 'drover-')));
  readonly #watchdog = Watchdog.removing(this.path);
  /** Nothing reads it, and it is the oldest file here, so a cleaner takes it no later than any other. */
  readonly #marker = join(this.path, 'marker');

  readonly #fill: () => Promise<void>;
  readonly #onError: (error: unknown) => void;
  #remaking: Promise<void> | undefined;
  #isRemoved = false;

  /** `fill` puts back what it held. */
  constructor(fill: () => Promise<void>, onError: (error: unknown) => void) {
    this.#fill = fill;
    this.#onError = onError;
    writeFileSync(this.#marker, '');
  }

  /** Makes it again at the same path, if it is gone. Returns what to wait for, which never rejects. */
  remakeIfLost(): Promise<void> | undefined {
    if (this.#remaking || this.#isRemoved || existsSync(this.#marker)) return this.#remaking;
    this.#remaking = this.#remake()
      .catch(this.#onError)
      .finally(() => {
        this.#remaking = undefined;
      });
    return this.#remaking;
  }

  async remove(): Promise<void> {
    this.#isRemoved = true;
    await this.#remaking;
    removeFolder(this.path);
    await this.#watchdog.dismiss();
  }

  async #remake(): Promise<void> {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    const stats = lstatSync(this.path);
    // R runs what is in it, and its name is no longer a secret.
    if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) {
      throw new Error(`Something that is not this user's folder has taken its place, '${this.path}'.`);
    }
    await this.#fill();
    writeFileSync(this.#marker, '');
  }
}
