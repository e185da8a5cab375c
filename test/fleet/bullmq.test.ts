// BullMQ's controls on real workers, whose quick calls make them take jobs ahead.
import { Queue } from 'bullmq';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/processes.js';
import { endOf, PREFIX, range, rawClient, startFleet } from './fleet.js';

/** Gives TRUE if no other call was running as it began. */
const ALONE = 'alone <- dir.create(lock, showWarnings = FALSE); Sys.sleep(0.05); unlink(lock, TRUE); alone';

test('two workers obey a pause, a global concurrency and a global rate limit', async () => {
  const { R, redis, worker } = await startFleet({ threads: 2 });
  await Promise.all([worker(), worker()]);
  const queue = new Queue('default', { connection: rawClient(redis), prefix: `${PREFIX}bull` });
  const submit = (count, source, args) => Promise.all(range(count).map(() => R.submitEval(source, args)));
  const endsOf = (jobs) => Promise.all(jobs.map(endOf));
  await endsOf(await submit(100, '1'));

  await queue.pause();
  const exclusive = await submit(8, ALONE, { lock: `${tempFolder()}/lock` });
  await queue.setGlobalConcurrency(1);
  expect(await queue.getJobCounts()).toMatchObject({ waiting: 8, active: 0, completed: 100 });
  await queue.resume();
  expect(await endsOf(exclusive)).toEqual(Array(8).fill(true));
  await queue.removeGlobalConcurrency();

  await queue.setGlobalRateLimit(5, 1e6);
  const limited = await submit(20, '1');
  await expect.poll(() => queue.getJobCounts()).toMatchObject({ waiting: 15, active: 0, completed: 113 });
  await queue.removeGlobalRateLimit();
  expect(await endsOf(limited)).toEqual(Array(20).fill(1));
  await queue.close();
});
