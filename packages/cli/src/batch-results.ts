import { once } from 'node:events';
import { createWriteStream, fstatSync, statSync, type WriteStream } from 'node:fs';
import { finished } from 'node:stream/promises';
import type { BatchItem } from '#client/batch/batch.js';
import { toJson } from '#client/json.js';
import type { DroverError } from '#protocol/errors.js';
import { isRecord } from '#protocol/values/from-js.js';
import { CSV_START, csvLine } from '#tables/csv.js';
import { checkOutFile } from './out-path.js';
import { detailLines } from './terminal.js';

type Row = Record<string, unknown>;

type Print = (text: string) => Promise<void>;

interface Format {
  write(item: BatchItem, group: Row | undefined): Promise<void>;
  close(): Promise<void>;
}

export interface ResultWriter extends Format {
  /** Whether results may appear on the terminal, directly or through a pipe, while the batch runs. */
  readonly sharesTerminal: boolean;
}

/** The file is not touched until there is something to write, or the writer is closed. */
export function openResults(path: string | undefined, format: string | undefined, input: string): ResultWriter {
  if (path !== undefined) checkOutFile(path, input);
  let file: WriteStream | undefined;
  const open = (): NodeJS.WritableStream => {
    if (path === undefined) return process.stdout;
    // An error is thrown by the next write, or by the close.
    file ??= createWriteStream(path).on('error', () => {});
    if (file.errored) throw file.errored;
    return file;
  };
  const print: Print = async (text) => {
    const stream = open();
    if (!stream.write(text)) await once(stream, 'drain');
  };
  const isCsv = (format ?? (/\.csv$/i.test(path ?? '') ? 'csv' : 'jsonl')) === 'csv';
  const writer = isCsv ? csvWriter(print) : jsonLinesWriter(print);
  const target =
    path === undefined ? fstatSync(process.stdout.fd, { bigint: true }) : statSync(path, { throwIfNoEntry: false });
  return {
    sharesTerminal: !isCsv && target?.isFile() === false,
    write: writer.write,
    async close() {
      await writer.close();
      if (path !== undefined) await finished(open().end());
    },
  };
}

function jsonLinesWriter(print: Print): Format {
  return {
    write({ index, value, error }, group) {
      const end = error ? { error: errorJson(error) } : { value: toJson(value) };
      return print(`${JSON.stringify({ index, group: toJson(group), ...end })}\n`);
    },
    close: async () => {},
  };
}

function errorJson({ code, message, warnings, r }: DroverError): object {
  return { code, message, ...(warnings.length > 0 && { warnings }), ...(r?.data && { r: { data: toJson(r.data) } }) };
}

/** The header names every column of every result, so the rows wait for the last. */
function csvWriter(print: Print): Format {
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
          error: error ? [`${error.code}: ${error.message}`, ...detailLines(error)].join('\n') : null,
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
