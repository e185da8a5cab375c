import { constants, isUtf8 } from 'node:buffer';
// Node 20's TextDecoder reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
import iconv from 'iconv-lite';
import { lineAt, refusal, show } from './refusal.js';

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const CONTAINERS = [
  ['504b0304', 'a workbook or a zip archive. Save the sheet as CSV'],
  ['d0cf11e0', 'an Excel workbook. Save the sheet as CSV'],
  ['1f8b', 'compressed with gzip. Unpack it first'],
] as const;

/** What other code pages look like when read as Windows-1252, and Western European text does not. */
const NOT_WESTERN = new RegExp(
  [
    '\\uFFFD',
    '[À-ÿ]{4}',
    '[^\\0-\\x7F\\xA0]{5}',
    '[a-z][À-ÖØ-ÞŠŽŸŒ](?![A-Z])',
    '[A-Za-zÀ-ÿ][‚ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨¬¯±³¶¸¹¼½¾¿”÷][a-zÀ-ÿ]',
    '[ƒˆ˜¤¦¨¯¸‡]',
    '[£¥‚][À-ÿ]',
  ].join('|'),
);

/** The file's text, with no byte-order marks and with LF ending each line. */
export function decode(bytes: Buffer, given: string | undefined): string {
  if (bytes.length > constants.MAX_STRING_LENGTH) throw refusal('it is over the limit of 512 MB. Split it.');
  const start = bytes.toString('hex', 0, 4);
  const container = CONTAINERS.find(([magic]) => start.startsWith(magic));
  if (container) throw refusal(`it is ${container[1]}.`);

  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const encoding = marked ?? given ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = tidy(iconv.decode(bytes, encoding ?? 'windows-1252'));
  if (text.includes('\0')) {
    const { number } = lineAt(text, text.indexOf('\0'));
    throw refusal(`line ${number} holds a NUL byte, so this is not text. If it is, name its encoding with --encoding.`);
  }
  if (encoding === undefined) checkWestern(bytes, text);
  else checkDecoded(bytes, text, encoding, marked !== undefined);
  return text;
}

function tidy(text: string): string {
  // Files that were joined have a mark at the start of each part, and DOS programs end theirs with Ctrl-Z.
  const lines = text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '');
  return lines.endsWith('\x1A') ? lines.slice(0, -1) : lines;
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const [even = 0, odd = 0] = [0, 1].map((side) => sample.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even, odd) < Math.max(sample.length / 8, 4 * Math.min(even, odd), 2)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function checkDecoded(bytes: Buffer, text: string, encoding: string, marked: boolean): void {
  if (/^utf-?8$/i.test(encoding) && isUtf8(bytes)) return;
  const wide = /^utf-?16/i.test(encoding);
  if (wide && bytes.length % 2 === 1) throw refusal('it ends in the middle of a UTF-16 character.');
  const offset = text.search(wide ? /\p{Cs}/u : /\uFFFD/);
  if (offset === -1) return;
  const line = lineAt(text, offset);
  const fix = marked ? 'Its byte-order mark says that it is: save it again.' : 'Name the right one with --encoding.';
  throw refusal(`line ${line.number} is not valid in the encoding ${encoding}: ${show(line.text)}. ${fix}`);
}

function checkWestern(bytes: Buffer, text: string): void {
  if (/[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\x84][\x80-\xBF]/.test(bytes.toString('latin1'))) {
    const partly = tidy(bytes.toString('utf8'));
    const line = lineAt(partly, partly.indexOf('\uFFFD'));
    throw refusal(
      `line ${line.number} is not UTF-8, though other parts of the file seem to be: ${show(line.text)}. ` +
        'Correct it, or name the encoding of the whole file with --encoding.',
    );
  }
  const offset = text.search(NOT_WESTERN);
  if (offset === -1) return;
  const line = lineAt(text, offset);
  const near = line.text.length > 60 ? text.slice(Math.max(0, offset - 10), offset + 30) : line.text;
  throw refusal(
    `the file is not UTF-8, and as Windows-1252 line ${line.number} would read ${show(near)}. Name its encoding ` +
      'with --encoding, such as windows-1252, windows-1250, windows-1251, macintosh, cp850 or shift_jis.',
  );
}
