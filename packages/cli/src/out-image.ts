// `--out FILE` of a single call, which writes its plot.
import { statSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { PlotFormat } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import type { Plot } from '#protocol/outcome.js';
import { checkOutFile } from './out-path.js';

export interface OutImage {
  path: string;
  format: PlotFormat;
}

/** None if `--out` names a folder: one that exists, or a path without an image's extension. */
export function outImageOf(path: string | undefined, asked: string | undefined): OutImage | undefined {
  const format = /\.(png|svg|pdf)$/i.exec(path ?? '')?.[1].toLowerCase() as PlotFormat | undefined;
  if (!path || !format || statSync(path, { throwIfNoEntry: false })?.isDirectory()) return undefined;
  if (asked && asked !== format) throw new DroverError('INVALID_CALL', `--plots ${asked} does not fit --out ${path}.`);
  checkOutFile(path);
  return { path, format };
}

/** Later pages get a number: `chart.png`, `chart-2.png`. Returns the paths. */
export function savePlots({ path, format }: OutImage, plots: Plot[]): string[] {
  if (plots[0]?.format !== format) {
    const cause = plots.length > 0 ? `The job's plots are ${plots[0].format}` : 'The call drew no plot';
    throw new DroverError('INVALID_CALL', `${cause}, so ${path} was not written. --out FOLDER keeps all that it made.`);
  }
  const extension = extname(path);
  return plots.map(({ data }, at) => {
    const target = at === 0 ? path : `${path.slice(0, -extension.length)}-${at + 1}${extension}`;
    writeFileSync(target, data);
    return target;
  });
}
