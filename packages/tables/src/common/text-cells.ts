import { release } from './release.js';

const BLOCK_CELLS = 1024;
/** Large enough for the allocator to give its memory back to the system. */
const SLAB_BYTES = 1 << 18;

/**
 * A column's cells before they have a type. They take about the room that they took in the file, where a string for
 * each would take five times that. NUL, which no cell holds, stands between them.
 */
export class TextCells {
  readonly #blocks: Buffer[] = [];
  #slab = Buffer.alloc(0);
  #used = 0;
  #pending: string[] = [];
  #missing: ReadonlySet<string> = new Set();
  length = 0;
  /** Whether any cell starts with one. */
  hasApostrophe = false;

  push(cell: string): void {
    this.length++;
    if (cell[0] === "'") this.hasApostrophe = true;
    if (this.#pending.push(cell) < BLOCK_CELLS) return;
    const text = this.#pending.join('\0');
    const size = Buffer.byteLength(text);
    if (this.#used + size > this.#slab.length) {
      this.#slab = Buffer.allocUnsafeSlow(Math.max(size, Math.min(this.#slab.length * 4, SLAB_BYTES)));
      this.#used = 0;
    }
    this.#blocks.push(this.#slab.subarray(this.#used, this.#used + size));
    this.#used += this.#slab.write(text, this.#used);
    this.#pending = [];
  }

  at(row: number): string {
    return this.#block(Math.floor(row / BLOCK_CELLS))[row % BLOCK_CELLS] ?? '';
  }

  /** From now on, `findIndex` and `forEach` pass over these. */
  setMissing(missing: ReadonlySet<string>): void {
    this.#missing = missing;
  }

  findIndex(matches: (cell: string, row: number) => unknown): number {
    for (let index = 0; index <= this.#blocks.length; index++) {
      const cells = this.#block(index);
      for (let at = 0; at < cells.length; at++) {
        const row = index * BLOCK_CELLS + at;
        if (!this.#missing.has(cells[at]) && matches(cells[at], row)) return row;
      }
    }
    return -1;
  }

  forEach(visit: (cell: string, row: number) => void): void {
    this.findIndex((cell, row) => {
      visit(cell, row);
      return false;
    });
  }

  /** Visits every cell, a missing one as `null`, and frees each block after it. */
  drain(visit: (cell: string | null, row: number) => void): void {
    for (let index = 0, row = 0; row < this.length; index++) {
      for (const cell of this.#block(index)) visit(this.#missing.has(cell) ? null : cell, row++);
      const block = this.#blocks[index];
      if (block && block.buffer !== this.#blocks[index + 1]?.buffer) release(block);
    }
  }

  free(): void {
    for (const block of this.#blocks) release(block);
  }

  #block(index: number): string[] {
    return this.#blocks[index]?.toString().split('\0') ?? this.#pending;
  }
}
