import { type DecimalMark, toNumber } from '../common/numbers.js';
import { refusal, show, textFlag } from '../common/refusal.js';
import type { TextCells } from '../common/text-cells.js';

export interface NumberColumn {
  name: string;
  cells: TextCells;
}

interface Witness {
  name: string;
  cell: string;
  row: number;
}

/** The first cell of each kind. */
interface Evidence {
  /** Fits a decimal point only, as 1.5 does. */
  point?: Witness;
  /** Fits a decimal comma only, as 1,5 does. */
  comma?: Witness;
  /** Fits both, as 1.234 does. */
  dotted?: Witness;
  /** Fits both, as 1,234 does. */
  doubtful?: Witness;
  /** Fits a decimal comma only, but could be an address, as 192.168.100.200 could. */
  address?: Witness;
  /** Fits both, but could be a phone number, as 612 345 678 could. */
  phone?: Witness;
}

const WORDS = { '.': 'point', ',': 'comma' };

/** The one decimal mark with which every cell of these columns is a number. */
export function findDecimal(
  columns: readonly NumberColumn[],
  delimiter: string,
  given: string | undefined,
  place: (row: number) => string,
): DecimalMark {
  const { point, comma, dotted, doubtful, address, phone } = gather(columns);
  const describe = ({ name, cell, row }: Witness): string => `${place(row)}: ${show(cell)} in column ${show(name)}`;

  if (given === '.' || given === ',') {
    const misfit = given === '.' ? (comma ?? address) : point;
    if (!misfit) return given;
    throw refusal(
      `${describe(misfit)} is not a number with --decimal ${WORDS[given]}. Correct it, or pass ` +
        `${textFlag(misfit.name)} to read the column as text.`,
    );
  }
  if (point && comma) {
    const flags = [...new Set([point.name, comma.name])].map(textFlag).join(' or ');
    throw refusal(
      `${describe(point)} needs a decimal point, but ${describe(comma)} needs a decimal comma. Use one mark ` +
        `throughout, or pass ${flags} to read a column as text.`,
    );
  }
  const mark = comma ? ',' : '.';
  const grouped = comma ? undefined : (address ?? phone);
  if (grouped) {
    const needed = address ? 'comma' : 'point';
    throw refusal(
      `${describe(grouped)} could be a number or a code. Pass --decimal ${needed} for a number, or ` +
        `${textFlag(grouped.name)}.`,
    );
  }
  // Semicolons hint at a decimal comma, and commas at a point. A hint cannot overrule a cell, but it can cast doubt.
  const againstHint = comma ? delimiter === ',' : delimiter === ';';
  const open = point ? undefined : ((comma ? undefined : doubtful) ?? (againstHint ? dotted : undefined));
  if (!open) return mark;
  const reading = (mark: DecimalMark): string => `--decimal ${WORDS[mark]} for ${toNumber(open.cell, mark)}`;
  throw refusal(`${describe(open)} is ambiguous. Pass ${reading('.')}, ${reading(',')}, or ${textFlag(open.name)}.`);
}

function gather(columns: readonly NumberColumn[]): Evidence {
  const evidence: Evidence = {};
  for (const { name, cells } of columns) {
    cells.forEach((cell, row) => {
      const kind = kindOf(cell);
      if (kind) evidence[kind] ??= { name, cell, row };
    });
  }
  return evidence;
}

function kindOf(cell: string): keyof Evidence | undefined {
  if (!/[., ]/.test(cell)) return undefined;
  // Most are such, and the tests below are slow.
  if (/^-?\d+\.(?:\d\d?|\d{4,})$/.test(cell)) return 'point';
  if (/^\d+(?:[. ]\d{3}){2,}$/.test(cell) && !/ .*\./.test(cell)) return cell.includes('.') ? 'address' : 'phone';
  if (toNumber(cell, ',') === undefined) return 'point';
  if (toNumber(cell, '.') === undefined) return 'comma';
  if (cell.includes(',')) return 'doubtful';
  return cell.includes('.') ? 'dotted' : undefined;
}
