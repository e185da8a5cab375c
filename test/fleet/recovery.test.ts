import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { descendantsOf, isRunning, until } from '../support/processes.js';
import { BULL, endOf, historyOf, range, startFleet, startHeld } from './fleet.js';

const TWO_ATTEMPTS = ['1:queued', '1:running', '1:started', '2:running', '2:started', '2:completed'];

/** Does to the one running job what BullMQ does when its lock has run out. */
function stall(redis, { id }) {
  const lua = `redis.call('DEL', KEYS[1]) redis.call('RPOPLPUSH', KEYS[2], KEYS[3])`;
  return redis.command('EVAL', lua, 3, `${BULL}${id}:lock`, `${BULL}active`, `${BULL}wait`);
}

test('leaves no R behind a worker killed during Sys.sleep(60), and runs the job again elsewhere', async () => {
  const { R, worker, runs } = await startFleet({ isolation: 'process', lockDuration: 2000 });
  const log = runs();
  const first = await worker();
  const job = await R.submitEval(`${log.mark}; cat('started'); if (${log.runs} == 1) Sys.sleep(60); 7`);
  const history = historyOf(job);
  await job.waitFor('started');
  const family = descendantsOf(first.pid).map(({ pid }) => pid);
  expect(family.length).toBeGreaterThan(1);
  await first.stop('SIGKILL');
  await expect.poll(() => family.filter(isRunning)).toEqual([]);
  await worker();
  expect(await job.result()).toMatchObject({ value: 7, stdout: 'started' });
  expect(await history).toEqual(TWO_ATTEMPTS);
});

test('fails a job that outlives more workers than maxStalls, whatever its attempts', async () => {
  const fleet = await startFleet({ lockDuration: 1500, maxStalls: 1 });
  let current = await fleet.worker();
  const { job, count } = await startHeld(fleet, { attempts: 5 });
  for (const runs of [1, 2]) {
    await until(() => count() === runs);
    await current.stop('SIGKILL');
    current = await fleet.worker();
  }
  await expect(job.result()).rejects.toMatchObject({
    code: 'CRASHED',
    message: expect.stringContaining('maxStalls is 1'),
  });
  expect([count(), await fleet.R.eval('1')]).toEqual([2, 1]);
});

test('takes one result, and no mixed output, from a job whose worker is paused past its lock', async () => {
  const { R, worker, runs } = await startFleet({ lockDuration: 2000 });
  const log = runs();
  const first = await worker();
  const job = await R.submitEval(
    `${log.mark}; run <- ${log.runs}; cat('started'); ${log.hold}; if (run == 1) cat('stale'); run`,
  );
  await job.waitFor('started');
  first.signal('SIGSTOP');
  const second = await worker();
  await until(() => log.count() === 2);
  log.release();
  first.signal('SIGCONT');
  await first.waitFor(/"outcome":"lost"/);
  expect(await job.result()).toMatchObject({ value: 2, stdout: 'started' });
  expect(await historyOf(job)).toEqual(TWO_ATTEMPTS);
  await second.stop();
  expect(await R.eval('"the first works on"')).toBe('the first works on');
});

test('starts a new attempt when the thread that lost a job takes it again', async () => {
  const { R, redis, worker, runs } = await startFleet();
  const log = runs();
  await worker();
  const job = await R.submitEval(`${log.mark}; cat('run', ${log.runs}); ${log.hold}; 7`);
  await job.waitFor('run 1');
  await stall(redis, job);
  await until(() => log.count() === 2);
  log.release();
  expect(await job.result()).toMatchObject({ value: 7, stdout: 'run 2' });
  expect(await job.status()).toMatchObject({ attempt: 2 });
});

test('keeps the lock for three periods, even for a job that its own worker took again [long]', async () => {
  const lockDuration = 2500;
  const fleet = await startFleet({ lockDuration, threads: 2 });
  const { redis } = fleet;
  await fleet.worker();
  const { job, count, release } = await startHeld(fleet);
  const lock = `${BULL}${job.id}:lock`;
  await stall(redis, job);
  await until(() => count() === 2);
  for (const _ of range(75)) {
    expect(await redis.command('EXISTS', lock)).toBe(1);
    await sleep((3 * lockDuration) / 75);
  }
  release();
  expect(await historyOf(job)).toEqual(TWO_ATTEMPTS);
});

test('backs off a job that kills R each time, and fails it alone', async () => {
  const fleet = await startFleet({ isolation: 'process', threads: 2 });
  const { R } = fleet;
  await fleet.worker();
  const healthy = await startHeld(fleet);
  const source = 'cat(format(as.numeric(Sys.time()) * 1000, digits = 16)); tools::pskill(Sys.getpid(), 9)';
  const job = await R.submitEval(source, {}, { attempts: 3, backoff: { type: 'exponential', delay: 300 } });
  const events = await collect(job.events());
  const states = events.flatMap(({ state }) => state ?? []);
  expect(states.join(' ')).toBe('queued running delayed running delayed running failed');
  const [first, second, third] = [1, 2, 3].map((number) =>
    Number(events.flatMap(({ attempt, text }) => (attempt === number && text) || []).join('')),
  );
  expect(second - first).toBeGreaterThanOrEqual(299);
  expect(third - second).toBeGreaterThanOrEqual(599);
  healthy.release();
  expect([await endOf(job), await endOf(healthy.job), healthy.count()]).toEqual(['CRASHED', 7, 1]);
});

test('drains at SIGTERM: one job finishes, and the other goes back without losing an attempt', async () => {
  const fleet = await startFleet({ threads: 2, maxStalls: 0 });
  const { R } = fleet;
  const first = await fleet.worker({ grace: 600_000 });
  const quick = await startHeld(fleet);
  const log = fleet.runs();
  const slow = await R.submitEval(
    `${log.mark}; cat('started'); ${log.hold}; if (${log.runs} == 2) stop('once'); 7`,
    {},
    { attempts: 2 },
  );
  await slow.waitFor('started');
  first.signal('SIGTERM');
  await first.waitFor(/draining/);
  const later = await R.submitEval('8');
  quick.release();
  expect(await endOf(quick.job)).toBe(7);
  expect(await first.stop()).toMatchObject({ code: 0 });
  expect([await slow.status(), await later.status()]).toMatchObject([
    { state: 'queued' },
    { state: 'queued', attempt: 0 },
  ]);
  expect([await R.workers(), await R.stats()]).toMatchObject([[], { queued: 2, running: 0 }]);
  log.release();
  await fleet.worker();
  expect([await endOf(slow), await endOf(later), log.count()]).toEqual([7, 8, 3]);
});

test('exits by itself at SIGTERM while Redis is down, and its job runs again [long]', async () => {
  const fleet = await startFleet({
    redisArgs: ['--appendonly', 'yes', '--appendfsync', 'always'],
    lockDuration: 2000,
    grace: 200,
  });
  const first = await fleet.worker({ threads: 2 });
  const { job, release } = await startHeld(fleet);
  await fleet.redis.stop();
  expect(await first.stop()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('Unhandled') });
  release();
  await fleet.redis.start();
  await fleet.worker();
  expect(await endOf(job)).toBe(7);
});

test('takes no job ahead, so that a new worker gets its share', async () => {
  const { R, worker, runs } = await startFleet();
  const { mark, hold, count, release } = runs();
  const first = await worker();
  const jobs = await Promise.all(range(4).map(() => R.submitEval(`${mark}; ${hold}; 7`)));
  await until(count);
  const second = await worker({ threads: 2 });
  await until(() => count() === 3);
  const holders = await Promise.all(jobs.map(async (job) => (await job.status()).worker));
  expect(holders).toEqual([first.id, second.id, second.id, undefined]);
  release();
  expect(await Promise.all(jobs.map(endOf))).toEqual([7, 7, 7, 7]);
});
