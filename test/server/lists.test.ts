import { r } from 'drover';
import { droverServer } from 'drover/server';
import Fastify from 'fastify';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { EXACT, errorOf, gate, STORES, useConnection } from '../pipelines/support.js';

const ALLOW = ['base::sqrt', 'base::identity', 'stats::*'];

describe.each(STORES)('%s', (store) => {
  const context = useConnection(store, { isolation: 'reset' });
  const apps = {};
  beforeAll(async () => {
    for (const [name, dashboard] of Object.entries({ plain: false, dashboard: true })) {
      apps[name] = Fastify();
      await apps[name].register(droverServer, { connection: context.R, allow: ALLOW, dashboard });
    }
  });
  afterAll(() => Promise.all(Object.values(apps).map((app) => app.close())));
  const get = async (path, app = 'plain') => (await apps[app].inject(`/v1/${path}`)).json();
  const rerun = async ({ id }, app = 'plain') =>
    (await apps[app].inject({ method: 'POST', url: `/v1/jobs/${id}/rerun` })).json();
  const idsOf = async (query, app) => (await get(`jobs?${query}`, app)).jobs.map(({ id }) => id);
  const ended = async (submitting) => {
    const job = await submitting;
    await errorOf(job);
    return job;
  };

  test('jobs are paged newest first, with none missed or repeated, and filtered', async () => {
    const { R } = context;
    const ids = Array.from({ length: 25 }, (_, at) => `Page-${at}`);
    await Promise.all(
      ids.map((id, at) =>
        ended(R.submit(at % 5 ? 'base' : 'stats', at % 5 ? 'sqrt' : 'sd', [at === 3 ? 'a' : at], { id })),
      ),
    );
    const seen = [];
    for (let page = { next: '' }; page.next !== undefined; seen.push(...page.jobs.map(({ id }) => id))) {
      page = await get(`jobs?limit=4&search=page-${page.next && `&cursor=${page.next}`}`);
      await R.submit('base', 'sqrt', [1]);
    }
    expect(seen).toEqual(ids.toReversed());
    expect(await idsOf('state=failed')).toEqual(['Page-3']);
    expect([await idsOf('function=stats::sd&limit=2'), await idsOf('search=::SD&limit=1')]).toEqual([
      ['Page-20', 'Page-15'],
      ['Page-20'],
    ]);
    expect([await idsOf('search=%25'), await idsOf('search=Page-3&state=completed')]).toEqual([[], []]);
    for (const query of ['limit=0', 'limit=1001', 'state=done', 'cursor=x', 'fn=sd'])
      expect((await get(`jobs?${query}`)).status).toBe(400);
  });

  test('work outside allow shows nothing through the lists, or with the dashboard only its status', async () => {
    const { R } = context;
    const hidden = await ended(R.submitEval("stop('private')", {}, { id: 'hidden', ...EXACT }));
    const batch = await R.batch('base', 'c', [[4]], { id: 'hidden-batch', ...EXACT });
    const [orphan, user] = [
      await ended(R.submit('base', 'sqrt', [hidden])),
      await ended(R.submit('base', 'identity', [batch])),
    ];
    for (const path of [
      'jobs?search=hidden',
      'jobs',
      `jobs/${orphan.id}`,
      `jobs/${orphan.id}/result`,
      `jobs/${orphan.id}/preview`,
      `jobs/${user.id}`,
      `jobs/${user.id}/details`,
      'batches',
    ]) {
      expect(JSON.stringify(await get(path)), path).not.toMatch(/hidden|private/);
    }
    expect((await get('jobs?search=hidden', 'dashboard')).jobs).toMatchObject([
      { id: 'hidden', state: 'failed', restricted: true },
    ]);
    expect(await get('jobs/hidden/details', 'dashboard')).toMatchObject({ restricted: true, canRunAgain: false });
    expect([(await get('jobs/hidden/details')).status, (await get('batches', 'dashboard')).batches]).toEqual([404, []]);
    for (const path of [
      'jobs/hidden/preview',
      'jobs/hidden/events',
      'batches/hidden-batch/details',
      'batches/hidden-batch/failures',
    ]) {
      expect((await get(path, 'dashboard')).status, path).toBe(404);
    }
    expect((await rerun(hidden, 'dashboard')).status).toBe(404);
  });

  test('a finished job runs again past the cache, unless its arguments are code, forbidden or were too large to keep', async () => {
    const { R } = context;
    const draw = () => ended(R.submit('stats', 'runif', [1], { cache: true }));
    for (const job of [await draw(), await draw()]) {
      const again = await (await R.job((await rerun(job)).id)).result();
      expect([again.cached, again.value === (await job.result()).value]).toEqual([false, false]);
    }
    const large = new Float64Array(10_000);
    const send = (name, value) => ended(R.submit('base', name, [value]));
    expect(await rerun(await send('sqrt', [large, 'fails']))).toEqual({ id: expect.any(String) });
    expect(await rerun(await ended(R.submit('stats', 'runif', [20_000])))).toEqual({ id: expect.any(String) });
    const { job: held, release } = await gate(context);
    const jobs = [
      await send('sqrt', large),
      await send('sqrt', r.code('1')),
      await send('identity', [r.ref('base::c')]),
      await R.submit('base', 'sqrt', [held]),
    ];
    expect((await Promise.all(jobs.map((job) => rerun(job)))).map(({ status }) => status)).toEqual([
      400, 403, 403, 400,
    ]);
    expect((await get(`jobs/${jobs[0].id}/details`)).canRunAgain).toBe(false);
    release();
  });

  test("a preview is small, and a batch's failures are paged", async () => {
    const { R } = context;
    const job = await R.submit('base', 'identity', [
      Array.from({ length: 5000 }, (_, x) => ({ x, text: 'a'.repeat(x ? 1 : 9000) })),
    ]);
    const { result } = await get(`jobs/${job.id}/preview`);
    expect([result.value.length, result.value[0].text.length, result.length, result.isCut]).toEqual([
      100,
      2000,
      5000,
      true,
    ]);
    const batch = await R.batch(
      'base',
      'sqrt',
      Array.from({ length: 120 }, (_, at) => [at % 2 ? 'odd' : at]),
    );
    await collect(batch.results());
    const first = await get(`batches/${batch.id}/failures`);
    const rest = await get(`batches/${batch.id}/failures?from=${first.next}`);
    expect([...first.failures, ...rest.failures].map(({ index }) => index)).toEqual(
      Array.from({ length: 60 }, (_, at) => 2 * at + 1),
    );
    expect((await get('batches?state=completed&search=SQRT')).batches).toMatchObject([
      { id: batch.id, name: 'base::sqrt', failed: 60 },
    ]);
  });

  test('workers are listed, and the history adds up to the counts', async () => {
    expect([(await get('workers')).workers, (await get('workers?health=sick')).workers]).toMatchObject([
      [{ threads: 2, runtime: 'rscript' }],
      [],
    ]);
    const totals = async () => {
      const [{ minutes }, stats] = [await get('stats/history?minutes=90'), await get('stats')];
      const sum = (name) => minutes.reduce((total, minute) => total + minute[name], 0);
      return [
        sum('completed') - stats.completed,
        sum('failed') - stats.failed,
        sum('items'),
        sum('failedItems'),
        sum('started') > 25,
      ];
    };
    await expect.poll(totals).toEqual([0, 0, 121, 60, true]);
  });
});
