import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { writePackage } from '../r-work/packages.js';
import { writeTree } from '../support/library-files.js';
import { drover, startDrover, startScript, until } from '../support/processes.js';
import { changingPrologue, FAIL, HANG } from '../support/sickness.js';
import { endOf, historyOf, range, startFleet, startHeld } from './fleet.js';

const readiness = async ({ metricsPort }) => (await fetch(`http://127.0.0.1:${metricsPort}/readyz`)).status;
const sicknessOf = async (R, worker) => (await R.workers()).find(({ id }) => id === worker.id).sick;
const crash = async (R) => expect(await endOf(await R.submitEval('quit()'))).toBe('CRASHED');

/** Under it, an R that ends must run the prologue again. The default would only fork another. */
const RESET = { isolation: 'reset' };

test('a worker whose R cannot start leaves every job to a healthy one, says why, and recovers', async () => {
  const { R, redis, worker } = await startFleet({ isolation: 'process', maxStalls: 0 });
  const { prologue, become, mend, starts } = changingPrologue();
  const sick = await worker({ prologue, metricsPort: 0 });
  become(FAIL);
  const crashing = await R.submitEval('quit()');
  const jobs = await Promise.all(range(10).map((n) => R.submit('base', 'identity', [n])));
  await endOf(crashing);
  const healthy = await worker();
  expect(await Promise.all(jobs.map(endOf))).toEqual(range(10));
  expect(await R.map('base', 'sqrt', [[4], [9], [16]], { chunkSize: 1 })).toEqual([2, 3, 4]);

  expect(await readiness(sick)).toBe(503);
  expect(await sicknessOf(R, sick)).toMatchObject({ threads: 1, reason: expect.stringContaining('database is away') });
  expect(await sicknessOf(R, healthy)).toBeUndefined();
  await sick.waitFor(/"level":"error".*database is away.*"R cannot start"/);
  expect((await drover(['workers', '--redis', redis.url])).stdout).toMatch(/1\/1 sick: .*database is away/);

  // The two differ in their prologues, but only the healthy one's fingerprint counts.
  const draw = () => R.call('stats', 'runif', [1], { cache: true });
  const value = await draw();
  const { completed } = await R.stats();
  expect([await draw(), (await R.stats()).completed]).toEqual([value, completed]);

  // With the waits doubling, this many starts would take minutes.
  expect(starts()).toBeLessThan(15);
  mend();
  await healthy.stop();
  expect(await R.eval('1')).toBe(1);
  expect([await readiness(sick), await sicknessOf(R, sick)]).toEqual([200, undefined]);
  await sick.waitFor(/R started again/);
});

test('an R that dies while idle is missed at once, and a client that waits is told why', async () => {
  const { R, redis, worker } = await startFleet(RESET);
  const { prologue, become, mend } = changingPrologue();
  const only = await worker({ prologue, metricsPort: 0 });
  const pid = await R.eval('Sys.getpid()');
  become("cat('no licence'); quit(status = 3)");
  process.kill(pid, 'SIGKILL');
  await expect.poll(() => readiness(only)).toBe(503);
  const caller = startScript(`
    import { connect } from 'drover';
    const R = await connect({ redis: '${redis.url}' });
    console.log(await R.eval('1 + 1', {}, { id: 'waiting' }));
    await R.close();`);
  await caller.waitFor(/DroverWarning: .*no worker can run R.*status 3.*no licence/);
  mend();
  expect(await caller.exited).toMatchObject({ code: 0, stdout: '2\n' });
  expect(await historyOf(await R.job('waiting'))).toEqual(['1:queued', '1:running', '1:completed']);
});

test('a worker with one sick thread stays ready, holds jobs for the other alone, and gets the thread back', async () => {
  const fleet = await startFleet({ ...RESET, threads: 2 });
  const { R } = fleet;
  const { prologue, become, mend } = changingPrologue();
  const worker = await fleet.worker({ prologue, metricsPort: 0 });
  become(FAIL);
  await crash(R);
  await expect.poll(() => sicknessOf(R, worker)).toMatchObject({ threads: 1 });
  expect(await Promise.all(range(10).map((n) => R.call('base', 'identity', [n])))).toEqual(range(10));
  expect(await readiness(worker)).toBe(200);
  const held = await startHeld(fleet);
  const next = await R.submitEval('2');
  // Any job is queued at first, so a worker that would take this one is given the time.
  await sleep(300);
  await expect.poll(() => R.stats()).toMatchObject({ running: 1, queued: 1 });
  mend();
  expect(await endOf(next)).toBe(2);
  held.release();
  expect(await endOf(held.job)).toBe(7);
});

test('a chunk whose R cannot restart hands back the items that it has left', async () => {
  const { R, worker, runs } = await startFleet({ ...RESET, maxStalls: 0 });
  const { mark, count } = runs();
  const { prologue, become } = changingPrologue();
  const sick = await worker({ prologue: `${prologue}; step <- function(n) { ${mark}; if (n == 2) quit(); n }` });
  become(FAIL);
  const lists = range(6).map((n) => ['step', { n }]);
  const batch = await R.batch('base', 'do.call', lists, { chunkSize: 6 });
  await expect.poll(() => sicknessOf(R, sick)).toBeDefined();
  await worker({ prologue: `step <- function(n) { ${mark}; n }` });
  const ends = (await collect(batch.results())).map(({ value, error }) => error?.code ?? value);
  expect([ends, count()]).toEqual([[0, 1, 'CRASHED', 3, 4, 5], 6]);
});

test('a restart that hangs ends at startTimeout, and its job goes to another worker [long]', async () => {
  const { R, worker } = await startFleet(RESET);
  const { prologue, become } = changingPrologue();
  const hung = await worker({ prologue, startTimeout: 5000 });
  become(HANG);
  await crash(R);
  const job = await R.submitEval('1', {}, { timeout: 500 });
  await expect.poll(() => job.status()).toMatchObject({ state: 'running' });
  await worker();
  expect(await endOf(job)).toBe(1);
  expect((await sicknessOf(R, hung)).reason).toContain('startTimeout, 5000 ms');
});

test('a cancel and SIGTERM do not wait for a start that hangs', async () => {
  const { R, redis, worker } = await startFleet(RESET);
  const { prologue, become, starts } = changingPrologue();
  const hung = await worker({ prologue, grace: 600_000 });
  become(HANG);
  await crash(R);
  const [cancelled, job] = [await R.submitEval('1'), await R.submitEval('2')];
  await expect.poll(() => cancelled.status()).toMatchObject({ state: 'running' });
  await cancelled.cancel();
  await expect.poll(() => job.status()).toMatchObject({ state: 'running' });
  const starting = startDrover(['worker', '--redis', redis.url, '--threads', '1', '--prologue', prologue]);
  expect(await hung.stop()).toMatchObject({ code: 0 });
  expect(await job.status()).toMatchObject({ state: 'queued' });
  await until(() => starts() === 3);
  expect(await starting.stop()).toMatchObject({ code: 0 });
});

test('a broken edit under watch fails calls only when no other worker can run them [long]', async () => {
  const { R, worker } = await startFleet();
  const answering = (value) => ({ 'R/answer.R': `answer <- function() ${value}\n` });
  const folder = writePackage('edited', answering(1));
  const [watching, steady] = await Promise.all([
    worker({ packages: [folder], watch: true, threads: 2, metricsPort: 0 }),
    worker({ packages: [writePackage('edited', answering(1))] }),
  ]);
  writeTree(folder, answering('(}'));
  await expect.poll(() => readiness(watching)).toBe(503);
  expect(await Promise.all(range(6).map(() => R.call('edited', 'answer')))).toEqual(Array(6).fill(1));
  await steady.stop();
  await expect(R.call('edited', 'answer')).rejects.toThrow(/answer\.R:1/);
  writeTree(folder, answering(2));
  await expect.poll(() => sicknessOf(R, watching)).toBeUndefined();
  expect(await R.call('edited', 'answer')).toBe(2);
});
