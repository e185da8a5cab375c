import { posix } from 'node:path';
import { DroverError, type PlotFormat } from '#client/api.js';
import { checkPath } from '#protocol/call.js';
import { sendDownload, toZip } from '../reply/download.js';
import { findResult } from './find-job.js';
import { type Route, route } from './route.js';

const PLOT_TYPES: Record<PlotFormat, string> = { png: 'image/png', svg: 'image/svg+xml', pdf: 'application/pdf' };

export const jobFileRoutes: Route[] = [
  route({
    name: 'getPlot',
    method: 'GET',
    path: '/v1/jobs/{id}/plots/{n}',
    summary: "Download one of a job's plots, counting from 0",
    answers: Object.fromEntries(Object.values(PLOT_TYPES).map((type) => [type, null])),
    async handle(exchange, context) {
      const { n } = exchange.params;
      if (!/^\d{1,9}$/.test(n)) throw new DroverError('INVALID_CALL', `Plots are numbered from 0; got '${n}'.`);
      const { plots } = await findResult(exchange, context);
      const plot = plots.at(Number(n));
      if (!plot) throw new DroverError('NOT_FOUND', `There is no plot ${n}: the job drew ${plots.length}, from 0.`);
      return sendDownload(exchange.reply, `plot-${n}.${plot.format}`, PLOT_TYPES[plot.format], plot.data);
    },
  }),
  route({
    name: 'getFile',
    method: 'GET',
    path: '/v1/jobs/{id}/files/{path}',
    summary: 'Download a file that a job left',
    answers: { 'application/octet-stream': null },
    async handle(exchange, context) {
      const { path } = exchange.params;
      checkPath(path);
      const { files } = await findResult(exchange, context);
      if (!Object.hasOwn(files, path)) throw new DroverError('NOT_FOUND', `The job left no file '${path}'.`);
      return sendDownload(exchange.reply, posix.basename(path), 'application/octet-stream', files[path]);
    },
  }),
  route({
    name: 'getZip',
    method: 'GET',
    path: '/v1/jobs/{id}/files.zip',
    summary: 'Download all the files that a job left',
    answers: { 'application/zip': null },
    handle: async (exchange, context) =>
      sendDownload(exchange.reply, 'files.zip', 'application/zip', toZip(await findResult(exchange, context))),
  }),
];
