import { once } from 'node:events';
import { createWriteStream, openSync, realpathSync, statSync } from 'node:fs';
import { finished } from 'node:stream/promises';
import type { BatchItem } from '#client/batch/batch.js';
import { CSV_START, csvLine } from '#client/csv.js';
import { toJson } from '#client/json.js';
import { DroverError, messageOf } from '#queue/errors.js';
import { isRecord } from '#queue/values/from-js.js';

type Row = Record<string, unknown>;

export interface ResultWriter {
  write(item: BatchItem, group: Row | undefined): Promise<void>;
  close(): Promise<void>;
}

/** Opens the file at once, so that a bad path is known before any work is done. */
export function openResults(path: string | undefined, format: string | undefined, input: string): ResultWriter {
  const file = path === undefined ? undefined : createWriteStream(path, { fd: open(path, input) });
  const failure = file && finished(file);
  failure?.catch(() => {});
  const stream = file ?? process.stdout;
  const print = async (text: string): Promise<void> => {
    if (file?.errored) throw file.errored;
    if (!stream.write(text)) await once(stream, 'drain');
  };
  const writer =
    (format ?? (/\.csv$/i.test(path ?? '') ? 'csv' : 'jsonl')) === 'csv' ? csvWriter(print) : jsonLinesWriter(print);
  return {
    write: writer.write,
    async close() {
      await writer.close();
      file?.end();
      await failure;
    },
  };
}

function open(path: string, input: string): number {
  const exists = (file: string): boolean => statSync(file, { throwIfNoEntry: false })?.isFile() === true;
  if (exists(path) && exists(input) && realpathSync(path) === realpathSync(input)) {
    throw new DroverError('INVALID_CALL', `--out names the input, '${input}', which it would replace.`);
  }
  try {
    return openSync(path, 'w');
  } catch (error) {
    throw new DroverError('INVALID_CALL', `--out cannot be written: ${messageOf(error)}`);
  }
}

function jsonLinesWriter(print: (text: string) => Promise<void>): ResultWriter {
  return {
    write({ index, value, error }, group) {
      const end = error ? { error: { code: error.code, message: error.message } } : { value: toJson(value) };
      return print(`${JSON.stringify({ index, group: toJson(group), ...end })}\n`);
    },
    close: async () => {},
  };
}

/** The header names every column of every result, so the rows wait for the last. */
function csvWriter(print: (text: string) => Promise<void>): ResultWriter {
  const rows: { lead: unknown[]; cells: Row; error: string | null }[] = [];
  const names = new Set<string>();
  let leading = ['index'];
  return {
    async write({ index, value, error }, group = {}) {
      leading = ['index', ...Object.keys(group)];
      for (const cells of error ? [{}] : rowsOf(value)) {
        for (const name of Object.keys(cells)) names.add(name);
        rows.push({
          lead: [index, ...Object.values(group)],
          cells,
          error: error ? `${error.code}: ${error.message}` : null,
        });
      }
    },
    async close() {
      const own = [...leading, 'error'];
      await print(
        CSV_START +
          csvLine([...leading, ...[...names].map((name) => (own.includes(name) ? `value.${name}` : name)), 'error']),
      );
      for (const { lead, cells, error } of rows) {
        await print(
          csvLine([...lead, ...[...names].map((name) => (Object.hasOwn(cells, name) ? cells[name] : null)), error]),
        );
      }
    },
  };
}

/** A data frame gives its rows, a named value one row, and anything else one `value` cell. */
function rowsOf(value: unknown): Row[] {
  if (Array.isArray(value) && value.length > 0 && value.every(isRecord)) return value;
  return [isRecord(value) ? value : { value }];
}
