// A worker takes several quick calls at once. None of that may show when one of them proves long.
import { connect } from 'drover';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runsLog } from '../behaviour/runs-log.js';
import { tempFolder } from '../support/processes.js';
import { endOf, historyOf, range, startFleet } from './fleet.js';

const PLAIN_HISTORY = ['1:queued', '1:running', '1:completed'];

const WAYS = {
  async embedded() {
    const R = await connect({ runtime: 'rscript', isolation: 'reset', threads: 1 });
    onTestFinished(() => R.close());
    return R;
  },
  async redis() {
    const { R, worker } = await startFleet();
    await worker();
    return R;
  },
};

/** Quick calls, then one that holds, then more. The last are submitted before the first run, so they are taken ahead. */
async function holdAmongQuickCalls(R, after, variables = {}) {
  const [gate, held] = [runsLog(tempFolder()), runsLog(tempFolder())];
  await R.submitEval(gate.hold);
  const quick = await Promise.all(range(200).map((n) => R.submitEval('n', { n })));
  const long = await R.submitEval(`${held.mark}; ${held.hold}; 7`);
  const later = [];
  for (const source of after) later.push(await R.submitEval(source, variables));
  gate.release();
  expect(await Promise.all(quick.map(endOf))).toEqual(range(200));
  await expect.poll(() => long.status()).toMatchObject({ state: 'running', attempt: 1 });
  await expect.poll(() => R.stats()).toMatchObject({ running: 1, queued: after.length });
  return { long, later, held };
}

describe.each(Object.keys(WAYS))('%s', (way) => {
  test('keeps the calls behind a long one queued, in order, and open to a cancel', async () => {
    const R = await WAYS[way]();
    const log = runsLog(tempFolder());
    const { long, later, held } = await holdAmongQuickCalls(R, Array(6).fill(`${log.mark}; ${log.runs}`));
    for (const job of later) expect(await job.status()).toMatchObject({ state: 'queued', attempt: 0 });
    expect(await later[1].cancel()).toBe(true);
    held.release();
    expect(await Promise.all([long, ...later].map(endOf))).toEqual([7, 1, 'CANCELLED', 2, 3, 4, 5]);
    expect([await historyOf(long), await historyOf(later[0]), held.count()]).toEqual([PLAIN_HISTORY, PLAIN_HISTORY, 1]);
  });

  test('lets no quick call spoil another', async () => {
    const R = await WAYS[way]();
    const log = runsLog(tempFolder());
    const odd = {
      60: ["stop('boom')", 'R_ERROR'],
      90: ["file.create('f'); 90", 90],
      120: ['repeat {}', 'TIMEOUT'],
      150: ['quit()', 'CRASHED'],
      180: ['options(digits = 3); left <- 1; 180', 180],
    };
    const source = (n) => `${log.mark}; stopifnot(!exists('left')); cat(${n}); message(${n}); ${odd[n]?.[0] ?? n}`;
    const jobs = await Promise.all(
      range(220).map((n) => R.submitEval(source(n), {}, { timeout: n === 120 ? 500 : 60_000 })),
    );
    expect(await Promise.all(jobs.map(endOf))).toEqual(range(220).map((n) => odd[n]?.[1] ?? n));
    for (const [n, job] of jobs.entries()) {
      const { stdout, stderr, files = {} } = await job.result().catch((error) => error);
      expect([stdout, stderr, Object.keys(files)]).toEqual([`${n}`, `${n}\n`, n === 90 ? ['f'] : []]);
      expect((await job.status()).attempt).toBe(1);
    }
    expect(log.count()).toBe(220);
  });
});

test('gives a new worker the calls that another took ahead of a long one [long]', async () => {
  const { R, worker } = await startFleet();
  await worker();
  const { long, later, held } = await holdAmongQuickCalls(R, ['1', '2', '3']);
  await worker();
  expect(await Promise.all(later.map(endOf))).toEqual([1, 2, 3]);
  expect(await historyOf(later[0])).toEqual(PLAIN_HISTORY);
  held.release();
  expect(await endOf(long)).toBe(7);
});

test('gives a new worker those that take a stored value too', async () => {
  const { R, worker } = await startFleet();
  await worker();
  const { long, later, held } = await holdAmongQuickCalls(R, ['x + 1', 'x + 2', 'x + 3'], { x: await R.put(10) });
  await worker();
  expect(await Promise.all(later.map(endOf))).toEqual([11, 12, 13]);
  held.release();
  expect(await endOf(long)).toBe(7);
});

test('loses and repeats no quick call when workers drain under load [long]', async () => {
  const { R, worker, runs } = await startFleet();
  const log = runs();
  const jobs = await Promise.all(range(1500).map((n) => R.submitEval(`${log.mark}; n`, { n })));
  for (const upTo of [300, 600]) {
    const running = await worker({ threads: 2 });
    await expect.poll(log.count).toBeGreaterThan(upTo);
    expect(await running.stop()).toMatchObject({ code: 0 });
    expect(await R.stats()).toMatchObject({ running: 0 });
  }
  await worker();
  expect(await Promise.all(jobs.map(endOf))).toEqual(range(1500));
  expect([log.count(), (await R.jobs({ limit: 1000 })).length > 900]).toEqual([1500, true]);
});
