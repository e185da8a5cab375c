// Runs the examples of the installed R's help pages in Rscript and in a job, and compares what they print.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { environmentFor } from '#worker/pool/environment.js';
import { start, tempFolder } from '../support/processes.js';
import { listExamples, masked } from './examples.js';
import { LONG_RUN } from './modes.js';
import { ABOUT_THE_SESSION, GOES_ON_AFTER_ERRORS, READS_THE_CLOCK } from './session-examples.js';

/** One page in this many. */
const SHARE = LONG_RUN ? 1 : 16;

const scratch = tempFolder();
const listed = new Set(Object.values(ABOUT_THE_SESSION).flat());
const examples = listExamples(SHARE);

let R;
beforeAll(async () => {
  R = await connect({ runtime: 'rscript', threads: 2 });
});
afterAll(() => R.close());

function inRscript(source) {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  writeFileSync(`${cwd}.R`, `set.seed(1); options(device = function(...) pdf(NULL))\n${source}`);
  const env = Object.entries({ ...environmentFor('rscript', {}), TMPDIR: process.env.TMPDIR }).map((pair) =>
    pair.join('='),
  );
  return start('env', ['-i', ...env, 'Rscript', '--no-init-file', `${cwd}.R`], { cwd }).exited;
}

test('there are examples to compare', () => {
  expect(examples.length).toBeGreaterThan(500 / SHARE);
});

test.concurrent.for(examples)('%s', async ([name, source], { expect }) => {
  const job = await R.submitEval(source, {}, { seed: 1, plots: false, output: 'none' });
  const [ours, theirs] = await Promise.all([job.result().catch((error) => error), inRscript(source)]);
  if (GOES_ON_AFTER_ERRORS.includes(name)) return expect([ours.code, theirs.code]).toEqual(['R_ERROR', 0]);
  // A listed example must still end as it does in Rscript.
  expect(ours.code && `${ours.code}: ${ours.message}`).toEqual(theirs.code === 0 ? undefined : expect.any(String));
  if (listed.has(name)) return;
  if (READS_THE_CLOCK.test(source)) for (const run of [ours, theirs]) run.stdout = run.stdout.replace(/[\d. ]+/g, '0');
  expect(masked(ours.stdout)).toBe(masked(theirs.stdout));
  // Rscript prints warnings and errors among the messages, and a job returns them apart.
  const printed = masked(theirs.stderr);
  if (ours.warnings.length === 0 && !ours.code) expect(masked(ours.stderr)).toBe(printed);
  const words = (text) => text.replace(/\s+/g, ' ').trim();
  const warnings = /There were .* warnings/.test(printed)
    ? []
    : ours.warnings.map(({ message }) => message.slice(0, 200));
  const ourLines = [...ours.stderr.split('\n'), ...warnings].map(masked).map(words);
  expect(ourLines.filter((line) => !words(printed).includes(line))).toEqual([]);
});
