import { connect } from 'drover';
import { expect, test } from 'vitest';

test('an embedded call that was found in the list of jobs can be followed to its end', async () => {
  await using R = await connect({ runtime: 'rscript', isolation: 'reset', threads: 1 });
  const call = R.eval('Sys.sleep(60)').catch(({ code }) => code);
  await expect.poll(() => R.jobs()).toHaveLength(1);
  const job = await R.job((await R.jobs())[0].id);
  await job.cancel();
  expect([await call, (await job.status()).state]).toEqual(['CANCELLED', 'cancelled']);
});
