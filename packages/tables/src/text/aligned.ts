// A table whose cells are set apart by spaces, as R prints one, and as `read.table` and `read_fwf` read it.
import { isNumber } from '../common/numbers.js';
import { refusal, show } from '../common/refusal.js';
import type { Splitter } from './records.js';

export interface Aligned {
  split: Splitter;
  /** The header's line. */
  from: number;
}

const SAMPLE_LINES = 1000;
const MOST_COLUMNS = 1000;
const MOST_TITLE_LINES = 6;
/** What a program draws under a header. */
const RULE = /^[-=_+ ]+$/;
const WORD = /"([^"]*)"(?= |$)|\S+/g;

/**
 * How to split the text, if spaces make a table of it. Words with single spaces between them may as well be one column
 * of names or addresses, so they count only with `mayBeUnaligned`, and beside numbers.
 */
export function findAligned(head: string, mayBeUnaligned: boolean): Aligned | undefined {
  const all = head.split('\n', SAMPLE_LINES);
  const first = all.findIndex((line) => line.trim() !== '' && !line.startsWith('# '));
  const gap = all.findIndex((line, at) => at > first && at <= first + MOST_TITLE_LINES && line.trim() === '');
  const belowGap = gap === -1 ? -1 : all.findIndex((line, at) => at > gap && line.trim() !== '');
  for (const start of [first, belowGap].filter((at) => at !== -1)) {
    const lines = all.slice(start).filter((line) => line.trim() !== '' && !isRule(line));
    const split = lines.length > 1 ? splitterFor(lines, mayBeUnaligned) : undefined;
    if (split) return { from: start + 1, split: (text, line) => (isRule(text) ? [] : split(text, line)) };
  }
  return undefined;
}

/** Whether spaces would split each of the first lines into as many words. */
export function hasEvenWords(head: string): boolean {
  const lines = head.split('\n', SAMPLE_LINES).filter((line) => line.trim() !== '');
  return lines.length > 2 && wordSplitter(lines) !== undefined;
}

function isRule(line: string): boolean {
  return line.includes('---') || line.includes('===') ? RULE.test(line) : false;
}

function splitterFor(lines: string[], mayBeUnaligned: boolean): Splitter | undefined {
  const [byWords, byPosition] = [wordSplitter(lines), positionSplitter(lines)];
  if (!byWords) return byPosition;
  const counted = numberColumns(lines, byWords).size;
  // Positions keep `New York` in one cell, but know nothing of quotes, and may join columns that are one space apart.
  const hasQuotes = lines.some((line) => /(?:^| )"[^"]*"(?: |$)/.test(line));
  if (byPosition) return hasQuotes || counted > numberColumns(lines, byPosition).size ? byWords : byPosition;
  const padded = lines.filter(isPadded).length;
  if (counted === 0) return padded === lines.length ? byWords : undefined;
  return padded >= lines.length / 2 || mayBeUnaligned ? byWords : undefined;
}

function wordsOf(line: string): string[] {
  return Array.from(line.matchAll(WORD), ([word, quoted]) => quoted ?? word);
}

/** If every line has as many words. An indented header may have one fewer, above row names. */
function wordSplitter([header, ...rows]: string[]): Splitter | undefined {
  const width = wordsOf(rows[0]).length;
  if (width < 2 || rows.some((row) => wordsOf(row).length !== width)) return undefined;
  if (wordsOf(header).length === width) return wordsOf;
  if (wordsOf(header).length !== width - 1 || !header.startsWith(' ')) return undefined;
  return (text) => (text === header ? ['', ...wordsOf(text)] : wordsOf(text));
}

type Gap = [start: number, end: number];

/** If spaces run down all the lines, between cells. */
function positionSplitter(lines: string[]): Splitter | undefined {
  if (!lines.some(isPadded)) return undefined;
  const taken = new Uint8Array(Math.max(...lines.map((line) => line.length)));
  for (const line of lines) for (let at = 0; at < line.length; at++) if (line[at] !== ' ') taken[at] = 1;
  const all = Array.from(
    taken.join('').matchAll(/(?<=1)0+(?=1)/g),
    ({ 0: gap, index }): Gap => [index, index + gap.length],
  );
  if (all.length >= MOST_COLUMNS) return undefined;
  const [headings, numbers] = [splitterAt(all)(lines[0], 0), numberColumns(lines, splitterAt(all))];
  // Row names have no heading.
  const isBetweenHeadings = (at: number): boolean =>
    headings[at + 1] !== '' && (headings[at] !== '' || headings.slice(0, at).join('') === '');
  // A gap of one space may be inside a cell, as in `New York`, unless it is between headings and beside numbers.
  const gaps = all.filter(
    ([start, end], at) => end - start > 1 || (isBetweenHeadings(at) && (numbers.has(at) || numbers.has(at + 1))),
  );
  // A column with no heading is only where one long line of text happens to have two spaces.
  return gaps.length === 0 || splitterAt(gaps)(lines[0], 0).includes('', 1) ? undefined : splitterAt(gaps);
}

function splitterAt(gaps: Gap[]): Splitter {
  return (text, line) => {
    // A row below the sample may reach into a gap, from either side.
    const cuts = gaps.map(([start, end]) => {
      const gap = text.slice(start, end).padEnd(end - start);
      if (/^\S* +\S*$/.test(gap)) return start + gap.indexOf(' ');
      throw refusal(`line ${line}, ${show(text)}, does not keep to the columns of the lines above it.`);
    });
    return [0, ...cuts].map((start, at) => text.slice(start, cuts[at]).trim());
  };
}

function isPadded(line: string): boolean {
  return /\S {2,}\S/.test(line);
}

/** The positions of those that hold numbers. */
function numberColumns(lines: string[], split: Splitter): Set<number> {
  const [header, ...rows] = lines.map(split);
  const holdsNumbers = (at: number): boolean =>
    rows.some((row) => isNumber(row[at])) && rows.every((row) => isNumber(row[at]) || ['', 'NA'].includes(row[at]));
  return new Set([...header.keys()].filter(holdsNumbers));
}
