import type { TableOptions } from '../common/table.js';
import type { Text } from './decode.js';

/** Applies `--skip` and `--skip-end`. Skipped lines become empty ones, so that messages keep the file's numbering. */
export function trimLines(text: Text, { skip = 0, skipEnd = 0 }: TableOptions): Text {
  const rest = skip === 0 ? text : { [Symbol.iterator]: () => blankFirst(text, skip) };
  return skipEnd === 0 ? rest : { [Symbol.iterator]: () => dropLast(rest, skipEnd) };
}

function* blankFirst(text: Text, count: number): Generator<string> {
  let left = count;
  for (const block of text) yield left === 0 ? block : block.replace(/[^\n]*\n|[^\n]+/g, blank);

  function blank(line: string): string {
    if (left === 0) return line;
    left--;
    return '\n';
  }
}

/** It holds back as many lines as it would drop if the text ended there. */
function* dropLast(text: Text, count: number): Generator<string> {
  let held = '';
  for (const block of text) {
    held += block;
    let end = held.length;
    for (let dropped = 0; dropped < count && end > 0; ) {
      const start = end < 2 ? 0 : held.lastIndexOf('\n', end - 2) + 1;
      if (/[^\s,;|]/.test(held.slice(start, end))) dropped++;
      end = start;
    }
    yield held.slice(0, end);
    held = held.slice(end);
  }
}
