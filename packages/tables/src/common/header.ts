// What CSV and a workbook's sheet share: a row of names above the data, and perhaps a row of totals below.
import { uniqueKeys } from '#protocol/values/to-plain.js';
import { refusal, show } from './refusal.js';
import type { Place, TableOptions } from './table.js';

interface Naming extends Pick<TableOptions, 'warn'> {
  /** Where the names are, such as `the header on line 3`. */
  header: string;
  firstValue(at: number): string | undefined;
  /** What a user calls the column at this position. */
  label?(at: number): string;
}

/** The position of each column, by name. One with no name and no value is left out. */
export function nameColumns(headings: readonly string[], naming: Naming): Map<string, number> {
  const { header, firstValue, label = (at) => String(at + 1), warn } = naming;
  const positions = [...headings.keys()].filter((at) => headings[at] !== '' || firstValue(at) !== undefined);
  const named = positions.filter((at) => headings[at] !== '');
  const unnamed = positions.filter((at) => headings[at] === '');
  const given = uniqueNames(
    named.map((at) => headings[at]),
    header,
    warn,
  );
  // R calls a column with no heading X. Coming last, it takes no name that the file gives.
  const all = uniqueKeys([...given, ...unnamed.map(() => 'X')]);
  const names = new Map([...named, ...unnamed].map((at, index) => [at, all[index]]));
  // R and pandas save row names under an empty first heading.
  for (const at of unnamed.filter((each) => each > 0)) {
    warn?.(
      `${header} has no name for column ${label(at)}, which holds ${show(firstValue(at) ?? '')}, so it is called ` +
        `${show(names.get(at) ?? '')}. Pass --skip LINES if the header is further down.`,
    );
  }
  return new Map(positions.map((at) => [names.get(at) ?? '', at]));
}

/** As R's `make.unique` gives them: a repeat of `a` is `a.1`. `source` is what gave the names. */
export function uniqueNames(names: string[], source: string, warn: TableOptions['warn']): string[] {
  const unique = uniqueKeys(names.map((name) => name || 'X'));
  for (const [at, name] of names.entries()) {
    if (name === '' || unique[at] === name) continue;
    warn?.(`${source} names more than one column ${show(name)}, so a later one is called ${show(unique[at])}.`);
  }
  return unique;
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

/** A line such as `# Source: census`. Without its colon it could be a name, such as `# of visits`. */
export function isComment(text: string): boolean {
  return /^# [^:]+: /.test(text);
}
