export type DecimalMark = '.' | ',';

const SPECIAL = new Map([
  ['NaN', Number.NaN],
  ...['Inf', 'inf', 'Infinity'].flatMap((word) => [[word, Infinity] as const, [`-${word}`, -Infinity] as const]),
]);

const PLAIN = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/,
  ',': /^[+-]?(?:\d+(?:,\d+)?|,\d+)(?:[eE][+-]?\d+)?$/,
};

const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}(?:([,'’ \xA0\u202F\u2009])\d{3}(?:\1\d{3})*|(?:,\d\d)+,\d{3})(?:\.\d+)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’ \xA0\u202F\u2009])\d{3}(?:\1\d{3})*(?:,\d+)?$/,
};

/** The number that a cell spells with this decimal mark, if it spells one. */
export function toNumber(cell: string, mark: DecimalMark): number | undefined {
  if (PLAIN[mark].test(cell)) return Number(mark === '.' ? cell : cell.replace(',', '.'));
  if (GROUPED[mark].test(cell))
    return Number(cell.replace(mark === '.' ? /[^\d.-]/g : /[^\d,-]/g, '').replace(',', '.'));
  const tidy = cell.trim().replace(/^−/, '-');
  return tidy === cell ? SPECIAL.get(cell) : toNumber(tidy, mark);
}

export function isNumber(cell: string): boolean {
  return PLAIN['.'].test(cell) || toNumber(cell, '.') !== undefined || toNumber(cell, ',') !== undefined;
}

/** Whether a cell is digits that a double would damage: a leading zero, a phone number, too many, too large. */
export function isCode(cell: string): boolean {
  return /^(?:0\d[\d.,]*|\+\d{9,})$/.test(cell) || isTooLong(cell);
}

/** Whether a cell has more digits, or a larger exponent, than a double holds. */
export function isTooLong(cell: string): boolean {
  if (/^[+-]?\d{16,}$/.test(cell)) return !Number.isSafeInteger(Number(cell));
  return /^\d+[eE]\d{3,}$/.test(cell) && !Number.isFinite(Number(cell));
}

/** Whether a cell is one of the ways in which people and programs write "no value". */
export function isPlaceholder(cell: string): boolean {
  return /^(?:n\/?a|n\.a\.|nan|null|none|nil|missing|[-–—.?]+|#[A-Z/0]+[!?]?|#+)$/i.test(cell);
}

/** Whether a cell is a number as a format shows it: `5%`, `$5`, `(5)` or `5-`. */
export function isDecorated(cell: string): boolean {
  return /^(?:[-−]?\p{Sc}\s?-?\d[\d.,\s]*|[-−+]?\d[\d.,\s]*[%\p{Sc}]|\(\p{Sc}?\d[\d.,]*\)|\d[\d.,]*-)$/u.test(cell);
}
