// What a batch's calls give beside their values, which its results have no place for.
import { join } from 'node:path';
import type { Result } from '#client/result.js';
import { saveAll } from './deliver.js';
import { note, warningLine } from './terminal.js';

export class Extras {
  readonly #folder: string | undefined;
  #warned = 0;
  #firstWarning = '';
  #made = 0;
  #hasValue = false;

  /** `folder` is where files and plots go, if they are kept. */
  constructor(folder: string | undefined) {
    this.#folder = folder;
  }

  async add(index: number, result: Result, isNull: boolean): Promise<void> {
    const { warnings, plots, files } = result;
    this.#hasValue ||= !isNull;
    if (warnings.length > 0 && this.#warned++ === 0) this.#firstWarning = `index ${index}: ${warningLine(warnings[0])}`;
    const count = plots.length + Object.keys(files).length;
    this.#made += count;
    if (count > 0 && this.#folder !== undefined) await saveAll(result, join(this.#folder, String(index)));
  }

  report(completed: number): void {
    if (this.#warned > 0) note(`${this.#warned} of the calls gave warnings. The first was ${this.#firstWarning}`);
    if (this.#folder !== undefined)
      note(`Saved ${this.#made} ${this.#made === 1 ? 'file' : 'files'} in ${this.#folder}`);
    else if (this.#made > 0 || (completed > 0 && !this.#hasValue)) {
      note(
        `${this.#made > 0 ? 'The calls made files' : 'No call gave a value'}. To keep files and plots, give --save FOLDER.`,
      );
    }
  }
}
