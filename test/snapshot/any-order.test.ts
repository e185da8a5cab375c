// Runs the examples of the installed R's help pages in two orders, under the default, and compares what they print.
import { connect } from 'drover';
import { expect, test } from 'vitest';
import { listExamples, masked } from '../clean/examples.js';
import { LONG_RUN } from '../clean/modes.js';
import { DIFFERS_BY_RUN, READS_THE_CLOCK } from '../clean/session-examples.js';

const examples = listExamples(LONG_RUN ? 1 : 32).filter(([name]) => !DIFFERS_BY_RUN.includes(name));
/** On webR this one example takes over a minute. */
const TOO_SLOW_ON_WEBR = 'utils::news';

async function printedBy(runtime, ordered) {
  await using R = await connect({ runtime, threads: 1 });
  const printed = {};
  for (const [name, source] of ordered) {
    const job = await R.submitEval(source, {}, { seed: 1, plots: false, output: 'none', timeout: 300_000 });
    const { stdout = '', stderr = '', warnings = [], message = '' } = await job.result().catch((error) => error);
    const text = masked([stdout, stderr, ...warnings.map((warning) => warning.message), message].join('\n'))
      // A table is padded to the length of a temporary name in it.
      .replace(/ +$/gm, '');
    printed[name] = READS_THE_CLOCK.test(source) ? text.replace(/[\d. ]+/g, '0') : text;
  }
  return printed;
}

test.for(['rscript', 'webr'])(
  'on %s they print the same in any order [long for webr]',
  { timeout: 3_600_000 },
  async (runtime) => {
    const chosen = examples.filter(([name]) => runtime !== 'webr' || name !== TOO_SLOW_ON_WEBR);
    const [forwards, backwards] = await Promise.all([
      printedBy(runtime, chosen),
      printedBy(runtime, chosen.toReversed()),
    ]);
    expect(Object.values(forwards).filter((text) => text.trim()).length).toBeGreaterThan(chosen.length / 2);
    for (const [name] of chosen) expect.soft(backwards[name], name).toBe(forwards[name]);
  },
);
