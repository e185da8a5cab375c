import { type FileHandle, open } from 'node:fs/promises';
import { DroverError, messageOf } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import type { RValue } from '#protocol/values/r-value.js';
import { MAX_TABLE } from './common/budget.js';
import type { Table, TableOptions } from './common/table.js';
import { parseTable, parseValue, type Source } from './parse-table.js';

export type { Table, TableOptions } from './common/table.js';

/**
 * Reads a file of any format, or stdin when `path` is `-`. Rejects with `NOT_FOUND` when there is no such file,
 * `INVALID_CALL` when it is malformed or ambiguous, and `LIMIT` when it is too large.
 */
export function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  return parseTable(sourceOf(path), options);
}

/** A file as an argument: a data frame, or whatever an rds holds. */
export function readArgument(path: string, options: TableOptions = {}): Promise<RValue> {
  return parseValue(sourceOf(path), options);
}

function sourceOf(path: string): Source {
  return { name: path === '-' ? 'stdin' : path, limit: MAX_TABLE, read: () => readBytes(path) };
}

async function readBytes(path: string): Promise<Buffer> {
  try {
    if (path === '-') return await readStream(process.stdin);
    const file = await open(path);
    try {
      const stats = await file.stat();
      if (stats.size > MAX_TABLE) throw tooLong();
      return await (stats.isFile() && stats.size > 0
        ? readWhole(file, stats.size)
        : readStream(file.createReadStream()));
    } finally {
      await file.close();
    }
  } catch (cause) {
    if (cause instanceof DroverError) throw cause;
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new DroverError('NOT_FOUND', 'no such file.', { cause });
    const reason = code === 'EISDIR' ? 'it is a folder' : messageOf(cause);
    throw new DroverError('INVALID_CALL', `cannot be read: ${reason}.`, { cause });
  }
}

/** `readFile` takes half a MiB at a time, with a trip to another thread for each. */
async function readWhole(file: FileHandle, size: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(size);
  let filled = 0;
  for (let count = 1; count > 0 && filled < size; filled += count) count = (await file.read(bytes, filled)).bytesRead;
  return bytes.subarray(0, filled);
}

async function readStream(stream: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_TABLE) throw tooLong();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function tooLong(): DroverError {
  return new DroverError('LIMIT', `it is over the limit of ${MAX_TABLE / MIB} MiB. Split it.`);
}
