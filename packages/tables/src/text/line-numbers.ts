/** The line of each row. It keeps only those that do not follow the one before. */
export class LineNumbers {
  readonly #rows: number[] = [];
  readonly #lines: number[] = [];
  #next = 0;
  length = 0;

  push(line: number): void {
    if (line !== this.#next) {
      this.#rows.push(this.length);
      this.#lines.push(line);
    }
    this.#next = line + 1;
    this.length++;
  }

  at(row: number): number {
    const index = this.#rows.findLastIndex((first) => first <= row);
    return this.#lines[index] + row - this.#rows[index];
  }
}
