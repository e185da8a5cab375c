import type { FastifyReply, FastifyRequest } from 'fastify';
import Negotiator from 'negotiator';
import type { z } from 'zod';
import type { Result } from '#client/api.js';
import { toJson } from '#client/json.js';
import { isRecord } from '#protocol/values/from-js.js';
import { toCsv } from '#tables/csv.js';
import { sendDownload } from './download.js';
import { HttpError } from './problem.js';
import type * as schemas from './schemas.js';

const CSV_TYPE = 'text/csv; charset=utf-8';

/** Asked before R runs, so that a call whose answer cannot be sent is not made. */
export function wantsCsv(request: FastifyRequest): boolean {
  const type = new Negotiator(request).mediaType(['application/json; charset=utf-8', CSV_TYPE]);
  if (type) return type === CSV_TYPE;
  throw new HttpError(406, 'INVALID_CALL', 'A result is sent as application/json or, for a data frame, as text/csv.');
}

export function sendCsv(reply: FastifyReply, id: string, { value }: Result): FastifyReply {
  if (!Array.isArray(value) || !value.every(isRecord)) {
    throw new HttpError(406, 'INVALID_CALL', `The value of job '${id}' is not a data frame: ask for application/json.`);
  }
  return sendDownload(reply, 'result.csv', CSV_TYPE, Buffer.from(toCsv(value)));
}

/** Plots and files are given as links beneath `url`, the job's own. */
export function describeResult(id: string, url: string, result: Result): z.infer<typeof schemas.result> {
  const { value, plots, files, executables, ...rest } = result;
  const runnable = new Set(executables);
  return {
    id,
    value: toJson(value),
    ...rest,
    plots: plots.map(({ format }, index) => ({ format, url: `${url}/plots/${index}` })),
    files: Object.entries(files).map(([path, data]) => ({
      path,
      size: data.length,
      executable: runnable.has(path),
      url: `${url}/files/${path.split('/').map(encodeURIComponent).join('/')}`,
    })),
  };
}
