import { connect } from 'drover';
import { expect, test } from 'vitest';

export function cache(context) {
  const submit = (source, options) => context.R.submitEval(source, {}, { cache: true, ...options });
  const run = async (source, options) => (await submit(source, options)).result();

  test('serves a repeated call, to any client, with its output and files, and does not run R', async () => {
    const { mark, count } = context.runs();
    const source = `${mark}; cat('out'); message('err'); writeLines('x', 'f'); runif(1)`;
    const first = await run(source);
    const second = context.durable ? await connect(context.place) : context.R;
    const job = await second.submitEval(source, {}, { cache: true, timeout: 5 });
    expect(await job.waitFor('err')).toMatchObject({ output: 'outerr\n' });
    expect(await job.result()).toEqual({ ...first, cached: true });
    expect([first.cached, await second.eval(source, {}, { cache: true }), count()]).toEqual([false, first.value, 1]);
    if (context.durable) await second.close();
  });

  test('is opt-in, and tells apart calls whose results could differ', async () => {
    const { mark, count } = context.runs();
    const variants = [
      {},
      { cache: false },
      { seed: 1 },
      { output: 'text' },
      { files: { a: '1' } },
      { files: { a: '2' } },
    ];
    for (const options of variants) await run(mark, options);
    expect(count()).toBe(variants.length);
  });

  test('refreshes, and expires', async () => {
    const source = `${context.runs().mark}; runif(1)`;
    const first = await run(source);
    const refreshed = await run(source, { cache: { refresh: true } });
    expect(refreshed.value).not.toBe(first.value);
    expect(await run(source)).toMatchObject({ value: refreshed.value, cached: true });
    await run(source, { cache: { refresh: true, ttl: 100 } });
    await expect.poll(async () => (await run(source)).cached).toBe(false);
  });

  test('clears one package or all, and counts hits', async () => {
    const { R } = context;
    const draw = () =>
      Promise.all([
        R.call('stats', 'runif', [1], { cache: true }),
        R.call('base', 'sample', [1e9, 1], { cache: true }),
      ]);
    await R.cache.clear();
    const before = (await R.stats()).cache;
    const first = await draw();
    expect(await R.cache.clear({ package: 'stats' })).toBe(1);
    expect((await draw()).map((value, at) => value === first[at])).toEqual([false, true]);
    expect((await R.stats()).cache).toEqual({ hits: before.hits + 1, misses: before.misses + 3 });
    expect(await R.cache.clear()).toBe(2);
  });

  test.each([0, 7])('runs R once for 20 identical calls, when call %i is cancelled', async (cancelled) => {
    const { mark, hold, count, release } = context.runs();
    const source = `${mark}; cat('started'); ${hold}; 7`;
    const jobs = [await submit(source)];
    await jobs[0].waitFor('started');
    while (jobs.length < 20) jobs.push(await submit(source));
    await jobs[cancelled].cancel();
    expect(await context.R.eval('"a thread is free"')).toBe('a thread is free');
    release();
    const ends = await Promise.all(
      jobs.map((job) =>
        job.result().then(
          ({ value }) => value,
          ({ code }) => code,
        ),
      ),
    );
    expect(ends).toEqual(jobs.map((_, at) => (at === cancelled ? 'CANCELLED' : 7)));
    expect(count()).toBe(1);
  });

  test("does not let one caller's shorter timeout fail another", async () => {
    const { mark, runs } = context.runs();
    const source = `${mark}; cat('started'); if (${runs} == 1) repeat {}; 7`;
    const short = await submit(source, { timeout: 400 });
    await short.waitFor('started');
    const patient = await submit(source);
    await expect(short.result()).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(await patient.result()).toMatchObject({ value: 7, cached: false });
  });

  test('does not let a hit get round a pinned hash [long for webr]', async () => {
    const { R } = context;
    const { hash, version, functions } = await R.describe('stats', { brief: true });
    expect([version, functions.find(({ name }) => name === 'sd')]).toMatchObject([
      expect.stringMatching(/^4\./),
      { name: 'sd', args: ['x', 'na.rm'] },
    ]);
    expect(await R.call('stats', 'sd', [[1, 2, 3]], { cache: true, hash })).toBe(1);
    await expect(R.call('stats', 'sd', [[1, 2, 3]], { cache: true, hash: 'other' })).rejects.toMatchObject({
      code: 'PACKAGE_CHANGED',
    });
  });
}
