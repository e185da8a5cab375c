// What R's `write.table` saves by default: quoted names, spaces between cells, and row names that have no heading.
import { sampleRows } from './records.js';

const QUOTED_HEADER = /^"[^"\n]*"([ \t;])"[^"\n]*"(?:\1"[^"\n]*")*\n([^\n]*)/;

/** The delimiter, if the text starts with a header as R writes it. Not a comma, which may also be a decimal mark. */
export function delimiterOfR(head: string): string | undefined {
  return QUOTED_HEADER.exec(head)?.[1];
}

/** Whether each row starts with a quoted name, and so has one cell more than the header. */
export function hasRowNames(head: string, delimiter: string): boolean {
  const [, found, firstRow] = QUOTED_HEADER.exec(head) ?? [];
  // A row of nothing but quoted words may be the header, below a title.
  const mayBeHeader = /^"(?!\d+")[^"]*"(?:."[^"]*")*$/s.test(firstRow ?? '');
  if (found !== delimiter || !firstRow.startsWith('"') || mayBeHeader) return false;
  // The sample's last row may be cut short.
  const [header, ...rows] = sampleRows(head.slice(0, head.lastIndexOf('\n') + 1), { delimiter });
  const width = header.cells.length + 1;
  return rows.every(({ cells }) => cells.length === width) && rows.some(({ cells }) => cells[width - 1] !== '');
}
