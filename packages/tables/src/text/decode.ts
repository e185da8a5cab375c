import { isUtf8 } from 'node:buffer';
// Node 20's TextDecoder reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
import iconv from 'iconv-lite';
import { check } from '../common/check-options.js';
import { lineAt, refusal, show } from '../common/refusal.js';

const BYTE_ORDER_MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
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

const BLOCK_BYTES = 1 << 16;

/** A file's text in blocks, so that a large one is never in memory whole. It can be read more than once. */
export type Text = Iterable<string>;

/** The file's text, with no byte-order marks and with LF ending each line. Each block holds whole lines. */
export function decode(bytes: Buffer, given: string | undefined): Text {
  check('--encoding', given, 'a name such as utf-8, windows-1250 or shift_jis', iconv.encodingExists);
  const start = bytes.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  const isUnicode = isUtf8(bytes);
  const encoding = marked ?? given ?? unmarkedUtf16(bytes) ?? (isUnicode ? 'utf-8' : undefined);
  const isValid = isUnicode && /^utf-?8$/i.test(encoding ?? '');
  if (/^utf-?16/i.test(encoding ?? '') && bytes.length % 2 === 1) {
    throw refusal('it ends in the middle of a UTF-16 character.');
  }
  return {
    *[Symbol.iterator]() {
      let line = 1;
      for (const text of blocksOf(bytes, encoding ?? 'windows-1252')) {
        checkNoNul(text, line);
        if (encoding === undefined && line === 1) checkNotPartlyUtf8(bytes);
        if (encoding === undefined) checkWestern(text, line);
        else if (!isValid) checkDecoded(text, line, encoding, marked !== undefined);
        yield text;
        line += countLines(text);
      }
    },
  };
}

function* blocksOf(bytes: Buffer, encoding: string): Generator<string> {
  const decoder = iconv.getDecoder(encoding);
  let unfinished = '';
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const text = decoder.write(bytes.subarray(at, at + BLOCK_BYTES));
    // A CR at the very end may be half of a CRLF.
    const end = text.lastIndexOf('\n') + 1 || text.slice(0, -1).lastIndexOf('\r') + 1;
    if (end > 0) yield tidy(unfinished + text.slice(0, end));
    unfinished = end > 0 ? text.slice(end) : unfinished + text;
  }
  // DOS programs end a file with Ctrl-Z.
  const last = tidy(unfinished + (decoder.end() ?? ''));
  yield last.endsWith('\x1A') ? last.slice(0, -1) : last;
}

function tidy(text: string): string {
  // Files that were joined have a mark at the start of each part.
  return text.replace(/\r\n?/g, '\n').replace(/^\uFEFF+/gm, '');
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const [even = 0, odd = 0] = [0, 1].map((side) => sample.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even, odd) < Math.max(sample.length / 8, 4 * Math.min(even, odd), 2)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function checkNoNul(text: string, firstLine: number): void {
  if (!text.includes('\0')) return;
  const { number } = lineAt(text, text.indexOf('\0'), firstLine);
  throw refusal(`line ${number} holds a NUL byte, so this is not text. If it is, name its encoding with --encoding.`);
}

function checkDecoded(text: string, firstLine: number, encoding: string, marked: boolean): void {
  const offset = text.search(/^utf-?16/i.test(encoding) ? /\p{Cs}/u : /\uFFFD/);
  if (offset === -1) return;
  const line = lineAt(text, offset, firstLine);
  const fix = marked ? 'Its byte-order mark says that it is: save it again.' : 'Name the right one with --encoding.';
  throw refusal(`line ${line.number} is not valid in the encoding ${encoding}: ${show(line.text)}. ${fix}`);
}

function checkNotPartlyUtf8(bytes: Buffer): void {
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const block = bytes.toString('latin1', at, at + BLOCK_BYTES + 2);
    if (!/[\xC2-\xC5][\x80-\xBF]|\xE2[\x80-\x84][\x80-\xBF]/.test(block)) continue;
    const partly = [...blocksOf(bytes, 'utf-8')].join('');
    const line = lineAt(partly, partly.indexOf('\uFFFD'));
    throw refusal(
      `line ${line.number} is not UTF-8, though other parts of the file seem to be: ${show(line.text)}. ` +
        'Correct it, or name the encoding of the whole file with --encoding.',
    );
  }
}

function checkWestern(text: string, firstLine: number): void {
  const offset = text.search(NOT_WESTERN);
  if (offset === -1) return;
  const line = lineAt(text, offset, firstLine);
  const near = line.text.length > 60 ? text.slice(Math.max(0, offset - 10), offset + 30) : line.text;
  throw refusal(
    `the file is not UTF-8, and as Windows-1252 line ${line.number} would read ${show(near)}. Name its encoding ` +
      'with --encoding, such as windows-1252, windows-1250, windows-1251, macintosh, cp850 or shift_jis.',
  );
}
