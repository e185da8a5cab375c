import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';

const codeOf = (promise) =>
  promise.then(
    () => 'ran',
    ({ code }) => code,
  );

describe.each(['rscript', 'webr'])('a worker on %s', (runtime) => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.stop());

  test('runs only what is allowed, and no source [long for webr]', async () => {
    const { R, close } = await open({
      redis: redis.url,
      runtime,
      allow: ['base::sapply', 'base::identity', 'base::sqrt', 'stats::*'],
    });
    const fit = await R.call('stats', 'lm', [r.formula('mpg ~ log(wt)'), r.ref('datasets::mtcars')], {
      output: 'exact',
    });
    expect(await R.call('base', 'sapply', [[4, 9], r.ref('base::sqrt')])).toEqual([2, 3]);
    const refused = [
      R.call('base', 'Sys.getenv'),
      R.map('base', 'Sys.getenv', [[]]),
      R.describe('utils'),
      R.eval('1'),
      ...[
        r.code('1'),
        { deep: [r.code('1'), 1] },
        r.ref('base::Sys.getenv'),
        { f: r.ref('base::c') },
        r.ref('base::.GlobalEnv'),
        fit,
      ].map((value) => R.call('base', 'identity', [value])),
    ];
    expect(await Promise.all(refused.map(codeOf))).toEqual(refused.map(() => 'FORBIDDEN'));
    expect((await R.describe('base')).functions.map(({ name }) => name)).toEqual(['identity', 'sapply', 'sqrt']);
    await close();
  });

  test('enforces its limits, hides its secrets, and works on', async () => {
    vi.stubEnv('API_SECRET', 'hidden');
    vi.stubEnv('PASSED_ON', 'shown');
    const limits = { maxMemory: '200MB', maxResult: '1MiB', maxOutput: 2048, maxTimeout: 3000 };
    const { R, close } = await open({
      redis: redis.url,
      runtime,
      allow: ['base::c'],
      allowCode: true,
      env: ['PASSED_ON', 'SET=a,b=c'],
      ...limits,
    });
    expect(await R.eval("unname(Sys.getenv(c('API_SECRET', 'PASSED_ON', 'SET')))")).toEqual(['', 'shown', 'a,b=c']);
    if (runtime === 'webr') expect(await R.eval("webr::eval_js('String(process.env.API_SECRET)')")).toBe('undefined');
    for (const source of ['numeric(1e8)[1]', 'numeric(2e5)', '1:1e9', "writeBin(raw(2e6), 'big')"]) {
      expect([source, await codeOf(R.eval(source))]).toEqual([source, 'LIMIT']);
    }
    expect(await R.eval('sum(numeric(1e7))')).toBe(0);
    expect((await (await R.submitEval("for (i in 1:100) warning('w')")).result()).truncated).toBe(true);
    await expect(R.eval('repeat {}', {}, { timeout: Infinity })).rejects.toThrow("the worker's maxTimeout of 3000 ms");
    await close();
  });

  test('carries 100 MB each way [long]', async () => {
    const { R, close } = await open({ redis: redis.url, runtime, resultTtl: 5000 });
    const sent = Float64Array.from({ length: 12.6e6 }, (_, at) => at);
    const { values } = await R.call('base', 'identity', [sent], { output: 'exact' });
    expect(Buffer.from(values.buffer).equals(Buffer.from(sent.buffer))).toBe(true);
    await close();
  });
});

test('memory that R does not count is limited too', async () => {
  await using R = await connect({ runtime: 'rscript', maxMemory: 100e6, threads: 1 });
  const source = 'mem.maxVSize(Inf); hoard <- runif(3e7); Sys.sleep(60)';
  await expect(R.eval(source)).rejects.toMatchObject({ code: 'LIMIT', message: expect.stringContaining('maxMemory') });
  expect(await codeOf(R.call('base', 'c', [new Uint8Array(257 * 2 ** 20)]))).toBe('LIMIT');
  expect(await R.eval('1')).toBe(1);
});
