import { extname } from 'node:path';
import { column } from '#protocol/values/from-js.js';
import { refusal } from '../common/refusal.js';
import { release } from '../common/release.js';
import type { InputFormat, ParsedTable, TableOptions } from '../common/table.js';
import { isInOwnForm } from '../common/text-mark.js';
import { decode, type Text } from './decode.js';
import { findLayout } from './find-layout.js';
import { typeJsonColumns } from './json-types.js';
import { readDelimited } from './read-delimited.js';
import { readJson } from './read-json.js';
import { typeTextColumns } from './text-types.js';
import { trimLines } from './trim-lines.js';

const EXTENSIONS: Record<string, InputFormat> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
};

/** How much of the text its format, delimiter and header are told from. */
const HEAD_LENGTH = 1 << 20;

/** Reads CSV, TSV, JSON or JSON Lines. It frees `bytes`. */
export function readText(bytes: Buffer, name: string, options: TableOptions): ParsedTable {
  const text = trimLines(decode(bytes, options.encoding), options);
  const head = headOf(text);
  if (!/\S/.test(head)) throw refusal('there is no table: the input is empty.');
  const format = options.inputFormat ?? formatOf(name, head);
  if (format === 'json' || format === 'jsonl') {
    const raw = readJson([...text].join(''), format);
    const columns = typeJsonColumns(raw, options).map((cells) => column(cells));
    return { names: raw.names, columns, rows: raw.columns[0]?.length ?? 0, place: raw.place };
  }
  const layout = findLayout({ start: head, format, startsAsOwn: isInOwnForm(bytes) }, options);
  const raw = readDelimited(text, layout, options);
  release(bytes);
  return { names: raw.names, columns: typeTextColumns(raw, options), rows: raw.rows, place: raw.place };
}

/** Empty lines at the start do not count towards its length, as `--skip` may have made many. */
function headOf(text: Text): string {
  let head = '';
  let length = 0;
  for (const block of text) {
    head += block.slice(0, HEAD_LENGTH);
    if (length > 0 || /\S/.test(block)) length += block.length;
    if (length >= HEAD_LENGTH) break;
  }
  return head;
}

function formatOf(name: string, head: string): InputFormat | undefined {
  const named = EXTENSIONS[extname(name).toLowerCase()];
  if (/^\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:/.test(head)) return named === 'jsonl' ? 'jsonl' : 'json';
  return named ?? (/^\s*(?:\[\s*(?:[[\]{"\d]|$)|\{)/.test(head) ? 'json' : undefined);
}
