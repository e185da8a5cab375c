const BLOCK_CELLS = 1024;

/**
 * A column's cells before they have a type. They take about the room that they took in the file, where a string for
 * each would take five times that. NUL, which no cell holds, stands between them.
 */
export class TextCells {
  readonly #blocks: Buffer[] = [];
  #pending: string[] = [];
  #missing: ReadonlySet<string> = new Set();
  length = 0;

  push(cell: string): void {
    this.length++;
    if (this.#pending.push(cell) < BLOCK_CELLS) return;
    this.#blocks.push(Buffer.from(this.#pending.join('\0')));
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

  /** Visits every cell, a missing one as `null`, and lets go of each block after it. */
  drain(visit: (cell: string | null, row: number) => void): void {
    for (let row = 0; row < this.length; ) {
      const cells = this.#blocks.shift()?.toString().split('\0') ?? this.#pending;
      for (const cell of cells) visit(this.#missing.has(cell) ? null : cell, row++);
    }
  }

  #block(index: number): string[] {
    return this.#blocks[index]?.toString().split('\0') ?? this.#pending;
  }
}
