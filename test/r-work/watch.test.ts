import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { writeTree } from '../support/library-files.js';
import { tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';
import { connectForTest, RUNTIMES, writePackage } from './packages.js';

const answering = (value) => ({ 'R/answer.R': `answer <- function() ${value}\n` });

let redis;
beforeAll(async () => {
  redis = await startRedis();
});

test.each(RUNTIMES)(
  'drover worker --watch reloads on %s, and survives a broken edit [long for webr]',
  async (runtime) => {
    const folder = writePackage('edited', answering(1));
    const { R, worker, close } = await open({ redis: redis.url, runtime, packages: [folder], watch: true });
    onTestFinished(close);
    const run = async (options) => (await R.submit('edited', 'answer', [], options)).result();
    const changes = (count) => worker.waitFor(new RegExp(`("R code changed".*){${count}}`, 's'));
    const { hash } = await R.describe('edited');
    await run({ cache: true });
    expect(await run({ cache: true })).toMatchObject({ value: 1, cached: true });

    writeTree(folder, answering(2));
    await changes(1);
    expect(await R.call('edited', 'answer')).toBe(2);
    expect(await run({ cache: true })).toMatchObject({ value: 2, cached: false });
    await expect(run({ hash, cache: true })).rejects.toMatchObject({ code: 'PACKAGE_CHANGED' });
    expect((await run({ hash: (await R.describe('edited')).hash })).value).toBe(2);

    writeTree(folder, answering('(}'));
    await worker.waitFor(/Reloading failed.*edited\/R\/answer\.R:1/);
    await expect(run({ cache: true })).rejects.toThrow(/answer\.R:1/);

    writeTree(folder, { 'R/other.R': 'three <- 3', ...answering('three') });
    await changes(3);
    expect(await R.call('edited', 'answer')).toBe(3);
    expect(await run({ cache: true })).toMatchObject({ value: 3, cached: false });
    // Each edit, and each call to broken code, starts an R.
  },
  240_000,
);

test('a package that cannot be read keeps its last code, and copies that are not used are not kept', async () => {
  const folder = writePackage('edited', answering(1));
  const { R, worker, close } = await open({ redis: redis.url, runtime: 'rscript', packages: [folder], watch: true });
  onTestFinished(close);
  rmSync(join(folder, 'NAMESPACE'));
  await worker.waitFor(/Reloading failed.*has no NAMESPACE/);
  expect(await R.call('edited', 'answer')).toBe(1);
  const pool = await R.eval('normalizePath("../..")');
  expect(readdirSync(pool).filter((name) => name.startsWith('packages-'))).toHaveLength(1);
  writeTree(folder, { NAMESPACE: 'export(answer)', ...answering(2) });
  await expect.poll(() => R.call('edited', 'answer')).toBe(2);
});

test('a call that is running finishes on the code and files that it began with', async () => {
  const gate = join(tempFolder(), 'open');
  const folder = writePackage('edited', { ...answering(1), 'inst/note': 'old\n' });
  const R = await connectForTest({ runtime: 'rscript', threads: 2, packages: [folder], watch: true });
  const job = await R.submitEval(
    'cat("in"); while (!file.exists(gate)) Sys.sleep(0.02); list(answer(), readLines(system.file("note", package = "edited")))',
    { gate },
  );
  await job.waitFor('in');
  writeTree(folder, { ...answering(2), 'inst/note': 'new\n' });
  await expect.poll(() => R.call('edited', 'answer')).toBe(2);
  writeTree(gate, { file: '' });
  expect((await job.result()).value).toEqual([1, 'old']);
});

test('without watch, an R that starts later still has the code of the start', async () => {
  const folder = writePackage('edited', answering(1));
  const R = await connectForTest({ runtime: 'rscript', isolation: 'reset', packages: [folder] });
  writeTree(folder, answering(2));
  await expect(R.eval('quit()')).rejects.toMatchObject({ code: 'CRASHED' });
  expect(await R.call('edited', 'answer')).toBe(1);
});
