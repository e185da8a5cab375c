import { toNumber } from '../common/numbers.js';
import { refusal, show } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { delimiterOfR } from './r-text.js';
import { type Row, sampleRows } from './records.js';

interface Candidate {
  delimiter: string;
  rows: Row[];
  /** The share of the rows that have the usual number of cells. */
  fit: number;
}

/** The delimiter that splits the first rows most evenly, if any splits them. */
export function findDelimiter(head: string, { literalQuotes }: TableOptions): string | undefined {
  if (!literalQuotes && delimiterOfR(head) === ' ') return ' ';
  const all = ['\t', ';', ',', '|'].map((delimiter) => candidate(head, delimiter, literalQuotes));
  if (all.some(({ delimiter, rows }) => delimiter === ',' && isOneColumnOfDecimals(rows))) return ';';
  const [best, second] = all.filter(({ fit }) => fit > 0).sort((a, b) => b.fit - a.fit);
  if (!best) return undefined;
  if (best.delimiter === '\t' || second?.fit !== best.fit) return best.delimiter;
  if (best.delimiter === ';' && splitsDecimals(best.rows)) return ';';
  if (best.delimiter === ',') return ',';
  throw refusal(
    `both ${show(best.delimiter)} and ${show(second.delimiter)} split line ${best.rows[0]?.line} and the rows ` +
      `below it evenly. Pass --delimiter ${show(best.delimiter)} or --delimiter ${show(second.delimiter)}.`,
  );
}

/** The number of cells that most rows have; the larger one in a tie. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

function candidate(text: string, delimiter: string, literalQuotes: boolean | undefined): Candidate {
  const rows = sampleRows(text, { delimiter, literalQuotes });
  const split = rows.filter(({ cells }) => cells.length > 1);
  const width = usualWidth(split);
  const even = split.filter(({ cells }) => cells.length === width).length;
  // Counting against a fixed total marks down a delimiter whose sample ended early at a quote.
  return { delimiter, rows, fit: even < 2 && split[0] !== rows[0] ? 0 : even / 100 };
}

function isOneColumnOfDecimals([header, ...rows]: Row[]): boolean {
  const fits = ({ cells }: Row): boolean => cells.join() === 'NA' || toNumber(cells.join(), ',') !== undefined;
  return header?.cells.length === 1 && rows.some(({ cells }) => cells.length > 1) && rows.every(fits);
}

function splitsDecimals(rows: Row[]): boolean {
  return rows.some(({ cells }) => cells.some((cell) => cell.includes(',') && toNumber(cell, ',') !== undefined));
}
