import { connect } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildCall, callTarget } from '#client/build-call.js';
import { inputHash } from '#protocol/call.js';
import { data, SEEDED, stableData } from '../../packages/protocol/test/arbitraries.js';

test.each(['rscript', 'webr'])('R on %s agrees with the codec and the input hash [long for webr]', async (runtime) => {
  await using R = await connect({ runtime, threads: 1 });
  const stable = fc.sample(stableData, SEEDED);
  expect(
    await R.map(
      'base',
      'identity',
      stable.map((value) => [value]),
    ),
  ).toEqual(stable);

  const values = fc.sample(data, SEEDED);
  const exact = await R.map(
    'base',
    'identity',
    values.map((value) => [value]),
    { output: 'exact' },
  );
  const pairs = values.flatMap((value, at) => [
    [value, exact[at]],
    [value, values.at(at - 1)],
  ]);
  const identical = await R.map('base', 'identical', pairs, { shared: { 'num.eq': false } });
  expect(identical.filter((_, at) => at % 2 === 0)).toEqual(values.map(() => true));
  const hash = (value) => inputHash(buildCall(callTarget('base', 'c'), [value], {}));
  expect(pairs.map(([one, other]) => hash(one) === hash(other))).toEqual(identical);
});
