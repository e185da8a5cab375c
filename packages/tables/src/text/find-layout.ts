import type { TableOptions } from '../common/table.js';
import { findAligned, hasEvenWords } from './aligned.js';
import { findDelimiter } from './find-delimiter.js';
import { checkNotData, findHeader } from './find-header.js';
import { hasRowNames } from './r-text.js';
import { type Dialect, sampleRows } from './records.js';

/** Excel's way for a file to name its delimiter. */
const DECLARATION = /^"?sep=([^"\n])"?[,;\t]*(?=\n)/i;

export interface Layout {
  dialect: Dialect;
  /** The first line to read. */
  from: number;
  /** Whether each row starts with a name that has no heading. */
  isLabelled: boolean;
  /** Whether Drover may have written the file. */
  isOwnForm: boolean;
}

export interface Clues {
  /** The text's first part. */
  start: string;
  /** What the file's extension or `--input-format` says, if anything. */
  format: 'csv' | 'tsv' | undefined;
  startsAsOwn: boolean;
}

/** How a text file's cells are set apart, and where its table starts. */
export function findLayout({ start, format, startsAsOwn }: Clues, options: TableOptions): Layout {
  const { literalQuotes } = options;
  const declared = DECLARATION.exec(start)?.[1];
  const head = start.replace(DECLARATION, '');
  const given = options.delimiter ?? declared;
  const found = given ?? findDelimiter(head, options);
  const isTold = options.skip !== undefined || options.names !== undefined;

  const firstLine = /\S.*/.exec(head)?.[0] ?? '';
  // Commas below a header that has none may be inside cells.
  const mayAlign =
    given === undefined
      ? !found || (!firstLine.includes(found) && firstLine.includes('  '))
      : given === ' ' && firstLine.includes('  ');
  const aligned = mayAlign && !(startsAsOwn && format) ? findAligned(head, !format && !found) : undefined;
  if (aligned && (!isTold || head.split('\n', aligned.from - 1).every((line) => line.trim() === ''))) {
    const { split, from } = aligned;
    if (!isTold) checkNotData({ cells: split(head.split('\n', from)[from - 1], from), line: from }, ' ');
    return { dialect: { delimiter: ' ', split }, from, isLabelled: false, isOwnForm: false };
  }

  if (!found && !format && hasEvenWords(head)) {
    options.warn?.(
      'it is read as one column. Pass --delimiter space if spaces separate its cells, or --delimiter tab if not.',
    );
  }
  const delimiter = found ?? (format === 'tsv' ? '\t' : ',');
  const dialect = { delimiter, literalQuotes };
  const isLabelled = !isTold && !literalQuotes && hasRowNames(head, delimiter);
  const from = Math.max(declared ? 2 : 1, isTold || isLabelled ? 1 : findHeader(sampleRows(head, dialect), delimiter));
  return { dialect, from, isLabelled, isOwnForm: startsAsOwn && delimiter === ',' };
}
