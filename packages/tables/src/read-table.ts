import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { DroverError, messageOf } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import { checkOptions } from './check-options.js';
import { decode } from './decode.js';
import { typeJsonColumns } from './json-types.js';
import { readDelimited } from './read-delimited.js';
import { readJson } from './read-json.js';
import { refusal, show } from './refusal.js';
import type { InputFormat, Table, TableOptions } from './table.js';
import { typeTextColumns } from './text-types.js';
import { trimLines } from './trim-lines.js';

export type { Table, TableOptions } from './table.js';

const EXTENSIONS: Record<string, InputFormat> = {
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.tab': 'tsv',
  '.json': 'json',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
};

/**
 * Reads a CSV, TSV, JSON or JSON Lines file, or stdin when `path` is `-`.
 * Rejects with `NOT_FOUND` when there is no such file, and `INVALID_CALL` when it is malformed or ambiguous.
 */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  const checked = checkOptions(options);
  try {
    const text = trimLines(decode(await readBytes(path), checked.encoding), checked);
    if (!/\S/.test(text)) throw refusal('there is no table: the input is empty.');
    return parseTable(text, checked.inputFormat ?? formatOf(path, text), checked);
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    throw new DroverError(error.code, `${path === '-' ? 'stdin' : path}: ${error.message}`, { cause: error.cause });
  }
}

async function readBytes(path: string): Promise<Buffer> {
  try {
    return await (path === '-' ? buffer(process.stdin) : readFile(path));
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new DroverError('NOT_FOUND', 'no such file.', { cause });
    const reason = code === 'EISDIR' ? 'it is a folder' : messageOf(cause);
    throw new DroverError('INVALID_CALL', `cannot be read: ${reason}.`, { cause });
  }
}

function formatOf(path: string, text: string): InputFormat {
  if (/^\s*(?:\[\s*)?\{\s*"[^"\n]*"\s*:/.test(text)) {
    return EXTENSIONS[extname(path).toLowerCase()] === 'jsonl' ? 'jsonl' : 'json';
  }
  return EXTENSIONS[extname(path).toLowerCase()] ?? (/^\s*(?:\[\s*(?:[[\]{"\d]|$)|\{)/.test(text) ? 'json' : 'csv');
}

function parseTable(text: string, format: InputFormat, options: TableOptions): Table {
  if (format === 'json' || format === 'jsonl') {
    const raw = readJson(text, format);
    checkTextColumns(raw.names, options);
    return { names: raw.names, columns: typeJsonColumns(raw, withDeclared(options)) };
  }
  const raw = readDelimited(text, format, options);
  checkTextColumns(raw.names, options);
  return { names: raw.names, columns: typeTextColumns(raw, withDeclared(options)) };
}

function withDeclared({ text = [], declaredText = [], ...options }: TableOptions): TableOptions {
  return { ...options, text: [...text, ...declaredText] };
}

function checkTextColumns(names: string[], { text = [] }: TableOptions): void {
  const unknown = text.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw refusal(`--text takes a column's name, and there is no ${show(unknown)}.${didYouMean(unknown, names)}`);
}
