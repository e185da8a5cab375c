import { expect, test } from 'vitest';
import { connectForTest } from '../r-work/packages.js';

test('500 jobs of a million draws on one webR thread all succeed, and memory levels off', async () => {
  const R = await connectForTest({ runtime: 'webr', isolation: 'reset', prologue: 'born <- Sys.time()' });
  const born = await R.eval('born');
  const heapAfter = async (jobs) => {
    const sums = await Promise.all(Array.from({ length: jobs }, () => R.eval('sum(runif(1e6))')));
    expect(sums.filter((sum) => Math.abs(sum - 500_000) < 5000)).toHaveLength(jobs);
    return R.eval('webr::eval_js("Module.HEAPU8.length")');
  };
  const early = await heapAfter(150);
  // A job takes 8 MB, so one leak in ten would break this.
  expect(await heapAfter(350)).toBeLessThan(early * 1.5);
  expect(await R.eval('born')).toEqual(born);
}, 300_000);
