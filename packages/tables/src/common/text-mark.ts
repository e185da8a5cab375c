// The apostrophe that keeps a cell of CSV as text in a spreadsheet.

/** The words that spreadsheets save for logical values, in English, German, French and Spanish. */
export const LOGICAL_WORDS: ReadonlyMap<string, boolean> = new Map([
  ...['TRUE', 'True', 'true', 'WAHR', 'VRAI', 'VERDADERO'].map((word) => [word, true] as const),
  ...['FALSE', 'False', 'false', 'FALSCH', 'FAUX', 'FALSO'].map((word) => [word, false] as const),
]);

const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
const FIGURES = /^(?=\D*\d)[\d\s.,:/%()+\-−'’\p{Sc}]+(?:e[+-]?\d+|[ap]m)?$/iu;
/** Figures that no spreadsheet converts: `64 (1999)`, and `12'`. */
const NO_VALUE = /^[^(]*\d\s*\(|['’]$/;
const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)';
const NAMED_DATE = new RegExp(`^(?:\\d+[ ./-]?${MONTH}[\\d ,./-]*|${MONTH}[ ./-]?\\d[\\d ,./-]*)$`, 'i');
const ISO_DATE = /^\d{4}-\d\d-\d\d(?: \d\d:\d\d(?::\d\d)?)?$/;
const RESERVED = /^(?:NA|NaN|Inf|Infinity|inf|#N\/A|#[A-Z/0]+[!?])$/;

/** Whether a file starts as those that `toCsv` writes: with UTF-8's byte-order mark, and a line that ends in CRLF. */
export function isInOwnForm(bytes: Buffer): boolean {
  return bytes.toString('hex', 0, 3) === 'efbbbf' && bytes[bytes.indexOf('\n') - 1] === '\r'.charCodeAt(0);
}

/** Whether a cell starts with the apostrophe that `csvLine` adds. */
export function hasTextMark(cell: string): boolean {
  return cell.startsWith("'") && needsTextMark(cell);
}

export function needsTextMark(text: string): boolean {
  // Looking past apostrophes gives the text '007 a mark of its own, so that removing one is always right.
  const bare = text.replace(/^'+/, '');
  if (FORMULA.test(bare)) return true;
  const word = bare.trim();
  if (RESERVED.test(word) || LOGICAL_WORDS.has(word.toUpperCase())) return true;
  return (FIGURES.test(word) && !ISO_DATE.test(word) && !NO_VALUE.test(word)) || NAMED_DATE.test(word);
}
