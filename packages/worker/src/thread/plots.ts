import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import type { PlotFormat } from '#queue/call.js';
import type { Plot } from '#queue/outcome.js';

/** No blank page is larger. */
const BLANK_BYTES = 2048;

/** Reads and removes the pages that the harness's devices wrote, in the order that they were drawn. */
export function takePlots(home: string, format: PlotFormat): Plot[] {
  const names = readdirSync(home).filter((name) => name.startsWith('plot-'));
  return names.sort().flatMap((name) => {
    const data = readFileSync(join(home, name));
    rmSync(join(home, name));
    return isBlank(data, format) ? [] : { format, data };
  });
}

/** A vector device writes a page as it opens, even if only `par()` opened it. A real page has a background. */
function isBlank(data: Buffer, format: PlotFormat): boolean {
  if (format === 'png' || data.length > BLANK_BYTES) return false;
  if (format === 'svg') return !/<(rect|path|image|use)\b/.test(data.toString());
  try {
    const drawing = inflateSync(data.subarray(data.indexOf('stream\n') + 7, data.indexOf('\nendstream')));
    return !/\b(re|m|Do|BT)\b/.test(drawing.toString());
  } catch {
    return false;
  }
}
