// Gives a job's value, files and plots to the terminal, or to `--out`.
import { extname } from 'node:path';
import type { Connection } from '#client/connection.js';
import type { Job } from '#client/job.js';
import { toJson } from '#client/json.js';
import type { InputFile } from '#client/options.js';
import type { Result } from '#client/result.js';
import { saveFiles } from '#client/save-files.js';
import { withSerializedValue } from '#client/typed-results.js';
import { checkOutFolder } from './out-path.js';
import { type OutTable, outTableOf, saveTable } from './out-table.js';
import { printJson } from './terminal.js';

export interface Destination {
  json?: boolean;
  table?: OutTable;
  folder?: string;
}

export function destinationOf({ json, out }: { json?: boolean; out?: string }): Destination {
  const table = outTableOf(out);
  if (out !== undefined && !table) checkOutFolder(out);
  return { json, table, folder: table ? undefined : out };
}

/** The job, with its value in the form that `deliver` needs. */
export function jobFor(R: Connection, job: Job, { table }: Destination): Job {
  return table ? withSerializedValue(R, job) : job;
}

export async function deliver(
  result: Result,
  { json, table, folder }: Destination,
  inputs: Record<string, InputFile> = {},
): Promise<void> {
  const { value } = result;
  const hasMade = result.plots.length > 0 || Object.keys(result.files).some((path) => !Object.hasOwn(inputs, path));
  if (hasMade && folder === undefined) note('The call made files or plots. To keep them, give --out FOLDER.');
  if (table) await saveTable(table, value as Uint8Array, json);
  else if (json || typeof value !== 'string') printJson(toJson(value));
  else process.stdout.write(value);
  if (folder === undefined) return;
  const { length } = await saveFiles({ ...result, files: withPlots(result) }, folder);
  note(`Saved ${length} ${length === 1 ? 'file' : 'files'} in ${folder}`);
  if (!hasMade && extname(folder))
    note('That is a folder. For the value, --out takes .xlsx, .parquet, .arrow or .csv.');
}

function withPlots(result: Result): Result['files'] {
  const files = { ...result.files };
  let number = 0;
  for (const { format, data } of result.plots) {
    while (`plot-${++number}.${format}` in files);
    files[`plot-${number}.${format}`] = data;
  }
  return files;
}

function note(text: string): void {
  process.stderr.write(`${text}\n`);
}
