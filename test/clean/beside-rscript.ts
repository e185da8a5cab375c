// Runs source in a job and in Rscript, and compares the two.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TRAITS } from '#runtime/environment/traits.js';
import { variablesFor } from '#runtime/environment/variables.js';
import { start, tempFolder } from '../support/processes.js';
import { masked } from './examples.js';
import { READS_THE_CLOCK } from './session-examples.js';

const scratch = tempFolder();

function inRscript(source) {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  writeFileSync(`${cwd}.R`, `set.seed(1); options(device = function(...) pdf(NULL))\n${source}`);
  const env = Object.entries({ ...variablesFor(TRAITS.rscript, {}), TMPDIR: process.env.TMPDIR }).map((pair) =>
    pair.join('='),
  );
  return start('env', ['-i', ...env, 'Rscript', '--no-init-file', `${cwd}.R`], { cwd }).exited;
}

/** The job's result or error, and how Rscript ended. */
export async function runBoth(R, source) {
  const job = await R.submitEval(source, {}, { seed: 1, plots: false, output: 'none' });
  return Promise.all([job.result().catch((error) => error), inRscript(source)]);
}

export function expectSameEnd(expect, [ours, theirs]) {
  expect(ours.code && `${ours.code}: ${ours.message}`).toEqual(theirs.code === 0 ? undefined : expect.any(String));
}

export function expectSameOutput(expect, source, [ours, theirs]) {
  if (READS_THE_CLOCK.test(source))
    for (const run of [ours, theirs]) run.stdout = run.stdout.replace(/([\d. ]|Inf|NaN)+/g, '0');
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
}
