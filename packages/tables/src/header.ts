// What CSV and a workbook's sheet share: a row of names above the data, and perhaps a row of totals below.
import { refusal, show } from './refusal.js';
import type { Place } from './table.js';

/** The position of each column, by name. One with no name and no value is left out. `header` says where the names are. */
export function nameColumns(
  headings: readonly string[],
  header: string,
  firstValue: (at: number) => string | undefined,
  label = (at: number): string => String(at + 1),
): Map<string, number> {
  const named = new Map<string, number>();
  const fix = 'Name each column once, or pass --skip LINES if the header is further down.';
  for (const [at, heading] of headings.entries()) {
    let name = heading;
    if (name === '') {
      const value = firstValue(at);
      if (value === undefined) continue;
      if (at > 0) throw refusal(`${header} has no name for column ${label(at)}, which holds ${show(value)}. ${fix}`);
      // R and pandas save row names under an empty heading, which R reads as X.
      for (name = 'X'; headings.includes(name); ) name += '.1';
    }
    if (named.has(name)) throw refusal(`${header} names the column ${show(name)} twice. ${fix}`);
    named.set(name, at);
  }
  return named;
}

interface Labels {
  length: number;
  at(row: number): string | undefined;
  findIndex(matches: (cell: string) => boolean): number;
}

/** `first` is the table's first column. */
export function checkNoTotal(first: Labels, place: Place): void {
  const isTotal = (cell: string): boolean => /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i.test(cell);
  const last = first.length - 1;
  if (last < 1 || !isTotal(first.at(last) ?? '') || first.findIndex(isTotal) < last) return;
  throw refusal(
    `${place(last)} starts with ${show(first.at(last) ?? '')}, like a row of totals. Pass --skip-end 1 to drop it, ` +
      'or --skip-end 0 to keep it.',
  );
}
