import type { TableOptions } from './table.js';

/** Applies `--skip` and `--skip-end`. Skipped lines become empty ones, so that messages keep the file's numbering. */
export function trimLines(text: string, { skip = 0, skipEnd = 0 }: TableOptions): string {
  let start = 0;
  for (let line = 0; line < skip; line++) {
    start = text.indexOf('\n', start) + 1;
    if (start === 0) return '';
  }
  let end = text.length;
  for (let dropped = 0; dropped < skipEnd && end > start; ) {
    const previous = Math.max(text.lastIndexOf('\n', end - 1), 0);
    if (/[^\s,;|]/.test(text.slice(previous, end))) dropped++;
    end = previous;
  }
  return '\n'.repeat(skip) + text.slice(start, end);
}
