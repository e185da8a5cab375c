import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startScript, tempFolder, until } from '../support/processes.js';
import { endOf, range, startFleet } from './fleet.js';

const CACHE = { cache: true };

/** A source package whose one function gives its version. */
function writePackage(version) {
  const folder = join(tempFolder(), 'edition');
  mkdirSync(join(folder, 'R'), { recursive: true });
  writeFileSync(
    join(folder, 'DESCRIPTION'),
    `Package: edition\nVersion: ${version}.0\nTitle: Test\nDescription: Test.\nLicense: MIT\n`,
  );
  writeFileSync(join(folder, 'NAMESPACE'), 'export(number)\n');
  writeFileSync(join(folder, 'R', 'number.R'), `number <- function(...) ${version}\n`);
  return folder;
}

test('runs R once for 100 identical calls from four processes', async () => {
  const { R, redis, worker, runs } = await startFleet();
  const { mark, hold, count, release } = runs();
  await Promise.all([worker({ threads: 2 }), worker()]);
  const callers = range(4).map(() =>
    startScript(`
      import { connect } from 'drover';
      const R = await connect({ redis: '${redis.url}', defaults: { cache: true } });
      const jobs = await Promise.all(Array.from({ length: 25 }, () => R.submitEval("${mark}; ${hold}; sample(1e9, 1)")));
      console.error('submitted');
      for (const job of jobs) console.log((await job.result()).value);
      await R.close();`),
  );
  await Promise.all(callers.map((caller) => caller.waitFor(/submitted/)));
  release();
  const values = (await Promise.all(callers.map(({ exited }) => exited))).flatMap(({ stdout }) =>
    stdout.trim().split('\n'),
  );
  expect([values.length, new Set(values).size, count()]).toEqual([100, 1, 1]);
  expect((await R.stats()).cache).toEqual({ hits: 99, misses: 1 });
});

test("never stores version 1's value as version 2's, when that is installed under a live worker [long]", async () => {
  const library = tempFolder();
  const install = (version) =>
    execFileSync('R', ['CMD', 'INSTALL', '--no-test-load', '--no-docs', '-l', library, writePackage(version)], {
      stdio: 'pipe',
    });
  install(1);
  const { R, worker, runs } = await startFleet({ libraries: [library], preload: ['edition'] });
  const { mark, hold, count, release } = runs();
  const first = await worker();
  const number = (...args) => R.call('edition', 'number', args, CACHE);
  expect(await number()).toBe(1);
  const straddle = `version <- number(); ${mark}; ${hold}; version`;
  const straddling = await R.submitEval(straddle, {}, CACHE);
  await until(count);
  install(2);
  release();
  expect([await endOf(straddling), await number('new')]).toEqual([1, 2]);
  await first.stop();
  await worker();
  expect([await number(), await number('new'), await R.eval(straddle, {}, CACHE)]).toEqual([2, 2, 2]);
});

test.each([
  ['prologue', (version) => ({ prologue: `number <- function() ${version}` })],
  ['source package', (version) => ({ packages: [writePackage(version)] })],
])('serves no old value from a new worker, in a rolling upgrade of the %s', async (_what, optionsOf) => {
  const { R, worker, runs } = await startFleet();
  const { mark, hold, count, release } = runs();
  const old = await worker(optionsOf(1));
  const number = () => R.eval('number()', {}, CACHE);
  expect(await number()).toBe(1);
  const slow = `${mark}; if (number() == 1) ${hold}; number()`;
  const held = await R.submitEval(slow, {}, CACHE);
  await until(count);
  await worker(optionsOf(2));
  // The old worker's one thread is busy, so these reach the new one, or the cache.
  expect([
    await number(),
    await R.eval(slow, {}, CACHE),
    await R.map('base', 'do.call', [['number', {}]], CACHE),
  ]).toEqual([2, 2, [2]]);
  const stopped = old.stop();
  await old.waitFor(/draining/);
  release();
  await stopped;
  expect([await endOf(held), await number(), await R.eval(slow, {}, CACHE), count()]).toEqual([1, 2, 2, 2]);
});

test("does not serve one runtime's value from another [long]", async () => {
  const { R, worker } = await startFleet();
  const onWebR = () => R.eval('R.version$os == "emscripten"', {}, CACHE);
  const native = await worker();
  expect(await onWebR()).toBe(false);
  await Promise.all([native.stop(), worker({ runtime: 'webr' })]);
  expect(await onWebR()).toBe(true);
});

test('runs a shared call once more, for all who wait, when its worker is killed', async () => {
  const { R, worker, runs } = await startFleet({ lockDuration: 1500, maxStalls: 20 });
  const { mark, hold, count, release } = runs();
  const first = await worker();
  const jobs = await Promise.all(range(5).map(() => R.submitEval(`${mark}; ${hold}; sample(1e9, 1)`, {}, CACHE)));
  await until(count);
  await worker({ threads: 2, lockDuration: 5000 });
  await first.stop('SIGKILL');
  release();
  const values = await Promise.all(jobs.map(endOf));
  expect([values, count()]).toEqual([jobs.map(() => values[0]), 2]);
  expect(values[0]).toBeTypeOf('number');
});

test('serves a hit with no worker, but not round the allow list of the next', async () => {
  const { R, worker } = await startFleet();
  const draw = () => R.call('stats', 'runif', [1], CACHE);
  const open = await worker();
  const value = await draw();
  await open.stop();
  expect([await R.workers(), await draw()]).toEqual([[], value]);
  await worker({ allow: ['stats::median'] });
  await expect(draw()).rejects.toMatchObject({ code: 'FORBIDDEN' });
});

test('publishes each change to a library without waiting for a heartbeat, even one that comes file by file [long]', async () => {
  const [library, built] = [tempFolder(), tempFolder()];
  execFileSync('R', ['CMD', 'INSTALL', '--no-test-load', '--no-docs', '-l', built, writePackage(1)], { stdio: 'pipe' });
  const { R, worker } = await startFleet({ libraries: [library] });
  await worker();
  const published = async () => (await R.workers())[0].fingerprint;
  const folder = join(library, 'edition');
  const changes = [
    () => cpSync(join(built, 'edition', 'DESCRIPTION'), join(folder, 'DESCRIPTION')),
    // No stamp changes with this one, and the fingerprint must.
    () => cpSync(join(built, 'edition', 'R'), join(folder, 'R'), { recursive: true }),
    () => appendFileSync(join(folder, 'DESCRIPTION'), 'Note: edited in place\n'),
    () => rmSync(folder, { recursive: true }),
  ];
  for (const change of changes) {
    const before = await published();
    change();
    // Heartbeats are 3 s apart, so they cannot meet this deadline twice running.
    await expect.poll(published, { timeout: 2000 }).not.toBe(before);
  }
});
