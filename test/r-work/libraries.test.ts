import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { copyInstalled, makeImage, makeTgz, readTree, writeTree } from '../support/library-files.js';
import { tempFolder } from '../support/processes.js';
import { connectForTest, copyFixture, fixture, RUNTIMES } from './packages.js';

let installed;
let debian;
beforeAll(() => {
  debian = copyInstalled(['R6', 'withr'], tempFolder());
  installed = join(tempFolder(), 'my [library]');
  const plain = tempFolder();
  execFileSync('R', ['CMD', 'INSTALL', '--no-docs', '--no-test-load', '-l', plain, fixture('orchard')], {
    stdio: 'pipe',
  });
  writeTree(installed, readTree(plain));
});

describe('real packages on webR', () => {
  const packed = (name) => join(tempFolder(), name);

  test.each([
    ['a folder', () => [debian]],
    [
      'images',
      () => [
        makeImage(join(debian, 'R6'), packed('R6.data')),
        makeImage(copyInstalled(['withr'], tempFolder()), packed('library.data'), { gzip: true }),
      ],
    ],
    [
      'tarballs',
      () => [
        makeTgz(join(debian, 'R6'), packed('R6.tgz')),
        makeTgz(join(debian, 'withr'), packed('withr.tgz'), { index: true }),
      ],
    ],
  ])('run from %s [long for images] [long for tarballs]', async (_, libraries) => {
    const R = await connectForTest({ runtime: 'webr', libraries: libraries() });
    expect(await R.eval('R6::R6Class(public = list(n = 2, twice = function() self$n * 2))$new()$twice()')).toBe(4);
    expect(await R.eval('withr::with_options(list(digits = 3), format(pi))')).toBe('3.14');
  });

  test('and native R refuses an archive', async () => {
    const libraries = [makeTgz(join(debian, 'R6'), packed('R6.tgz'))];
    await expect(connect({ runtime: 'rscript', libraries })).rejects.toThrow(/only runtime 'webr'/);
  });
});

describe.each(RUNTIMES)('on %s', (runtime) => {
  test("a library's package keeps its options, though a call loaded it", async () => {
    const R = await connectForTest({ runtime, isolation: 'reset', libraries: [installed] });
    for (let call = 0; call < 2; call++) {
      expect(await R.call('orchard', 'loaded')).toEqual({ loads: 'orchard', season: 'autumn' });
    }
    expect(await R.call('orchard', 'harvest', [3])).toBe(60);
  });

  test('preload and prologue run once, and leave each call its own random numbers [long for webr]', async () => {
    const data = writeTree(tempFolder(), { 'in.txt': 'from the host\n' });
    const inR = runtime === 'webr' ? '/data' : data;
    const R = await connectForTest({
      runtime,
      libraries: [installed],
      preload: ['orchard'],
      prologue: `cat("ran\\n", file = "${inR}/log", append = TRUE); note <- readLines("${inR}/in.txt"); unit <- to_grams(1)`,
      ...(runtime === 'webr' && { mounts: { '/data': data } }),
    });
    const draws = [];
    while (draws.length < 6) draws.push(await R.call('stats', 'runif', [1]));
    expect(new Set(draws).size).toBe(6);
    expect(await R.call('stats', 'runif', [1], { seed: 1 })).toBeCloseTo(0.2655086631421, 13);
    await R.eval('unit <- 0; rm(note)');
    expect(await R.eval('list(note, unit, loaded()$loads)')).toEqual(['from the host', 1000, 'orchard']);
    expect(readFileSync(join(data, 'log'), 'utf8')).toBe('ran\n');
  });

  test('read-only folders with spaces work before and after R is replaced, and stay as they were [long for webr]', async () => {
    const parent = join(tempFolder(), 'read only');
    mkdirSync(parent);
    const folders = { packages: [copyFixture('market', {}, parent)], libraries: [join(parent, 'my library')] };
    writeTree(folders.libraries[0], readTree(installed));
    // Modes do not stop root, so the contents are compared too.
    const before = readTree(parent);
    execFileSync('chmod', ['-R', 'a-w', parent]);
    onTestFinished(() => void execFileSync('chmod', ['-R', 'u+w', parent]));
    const R = await connectForTest({ runtime, isolation: 'reset', ...folders, prologue: 'born <- Sys.time()' });
    const born = await R.eval('born');
    expect(await R.call('market', 'bill', ['pear', 4])).toBe(3);
    await expect(R.eval('suspendInterrupts(repeat {})', {}, { timeout: 100 })).rejects.toMatchObject({
      code: 'TIMEOUT',
    });
    expect(await R.call('market', 'bill', ['pear', 4])).toBe(3);
    expect(await R.eval('born')).not.toEqual(born);
    expect(readTree(parent)).toEqual(before);
  });
});

test.each([
  [{ preload: ['absent'] }, /'absent' is not installed/],
  [{ prologue: 'stop("no database")' }, /prologue failed: no database/],
  [{ libraries: ['no-such-folder'] }, /'libraries' names .*no-such-folder/],
  [{ mounts: { '/data': '.' } }, /'mounts' is for runtime 'webr'/],
])('%j stops the start', async (options, message) => {
  await expect(connect({ runtime: 'rscript', ...options })).rejects.toThrow(message);
});
