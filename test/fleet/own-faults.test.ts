// A worker's own code throws while it handles a job. Both workers run in this process, so that the test can make it.
import { connect } from 'drover';
import { startWorker } from 'drover/worker';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { Pool } from '#worker/pool/pool.js';
import { cleanUp } from '../support/processes.js';
import { startRedis } from '../support/redis.js';

const OPTIONS = { runtime: 'rscript', isolation: 'reset', threads: 1 } as const;
const FAULT = "EIO: i/o error, open 'script.R'";

function breakPool(method, times) {
  const spy = vi.spyOn(Pool.prototype, method);
  for (let at = 0; at < times; at++) {
    spy.mockImplementationOnce(() => {
      throw new Error(FAULT);
    });
  }
}

describe.each(['embedded', 'redis'])('%s', (store) => {
  let R;
  let worker;
  beforeAll(async () => {
    const redis = store === 'redis' ? (await startRedis()).url : undefined;
    worker = redis && (await startWorker({ redis, ...OPTIONS }));
    R = await connect(redis ? { redis } : OPTIONS);
  });
  afterEach(() => vi.restoreAllMocks());
  afterAll(async () => {
    await Promise.all([R.close(), worker?.close()]);
    await cleanUp();
  });

  test('the job fails with the cause, and an identical cached call then runs', async () => {
    breakPool('run', 1);
    const call = () => R.call('base', 'abs', [-1], { cache: true });
    const ends = await Promise.allSettled([call(), call()]);
    expect(ends).toMatchObject([{ reason: { code: 'UNAVAILABLE', message: FAULT } }, { value: 1 }]);
  });

  test('a job with attempts left is tried again', async () => {
    breakPool('run', 1);
    expect(await R.call('base', 'abs', [-2], { cache: true, attempts: 2 })).toBe(2);
  });

  test("a batch's items outlive a fault that passes, and fail with one that does not", async () => {
    breakPool('run', 1);
    expect(await R.map('base', 'abs', [[-1], [-2]])).toEqual([1, 2]);
    breakPool('run', 100);
    await expect(R.map('base', 'abs', [[-1]])).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: `Item 0: ${FAULT}`,
    });
  });
});
