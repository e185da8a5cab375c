// Runs on a thread of `TableThreads`.
import { DroverError, type ErrorCode } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import { isData, visit } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { parseValue } from '#tables/parse-table.js';
import type { TableOptions } from '#tables/table.js';
import type { TypedFormat } from '#tables/write/formats.js';
import { columnsOfFrame, writeTable } from '#tables/write/write-table.js';

/** A file to read into a serialized value, or a serialized value to write as a file. */
export type Task =
  { name: string; file: Uint8Array; options: TableOptions } | { value: Uint8Array; format: TypedFormat };

/** `bytes` is left out for a value that is no data frame. */
export type Answer = { bytes?: Uint8Array } | { code: ErrorCode; message: string };

export default async function run(task: Task): Promise<Answer> {
  try {
    if ('file' in task) return { bytes: await read(task.name, task.file, task.options) };
    const columns = columnsOfFrame(unserialize(task.value, { fromR: true }));
    return { bytes: columns && (await writeTable(columns, task.format)) };
  } catch (error) {
    if (!(error instanceof DroverError)) throw error;
    return { code: error.code, message: error.message };
  }
}

async function read(name: string, file: Uint8Array, options: TableOptions): Promise<Uint8Array> {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const value = await parseValue({ name, limit: LIMITS.call, read: async () => bytes }, options);
  // The worker may have no allow list, and would then take it.
  visit(value, (part) => {
    if (!isData(part)) throw new DroverError('FORBIDDEN', `${name}: it holds code, which no request may send.`);
  });
  return serialize(value);
}
