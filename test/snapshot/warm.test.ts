import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { r } from 'drover';
import { beforeAll, describe, expect, test } from 'vitest';
import { connectForTest, writePackage } from '../r-work/packages.js';
import { descendantsOf, tempFolder } from '../support/processes.js';

const library = tempFolder();
const loads = join(tempFolder(), 'loads');
const onLoad = (source) => `.onLoad <- function(...) { ${source} }`;

/** By name: its code, the fields of its DESCRIPTION, and its NAMESPACE. */
const PACKAGES = {
  plain: [`${onLoad(`cat("x", file = "${loads}", append = TRUE)`)}; loaded <- function() sort(loadedNamespaces())`],
  helper: ['help_out <- function() 7'],
  takeover: ['format_number <- function(x, ...) "taken"', '', 'S3method(format, numeric, format_number)'],
  reacher: ['reach <- function() helper::help_out()', 'Imports: helper, takeover'],
  drawer: [`kept <- new.env(); ${onLoad('kept$draw <- stats::runif(1)')}; drawn <- function() kept$draw`],
  filer: [
    `${onLoad('writeLines("x", file.path(tempdir(), "filed"))')}; filed <- function() readLines(file.path(tempdir(), "filed"))`,
  ],
  reader: [
    `kept <- new.env(); ${onLoad('kept$mode <- getOption("reader.mode", "none")')}; mode_of <- function() kept$mode`,
  ],
  broken: [`${onLoad('stop("no licence")')}; f <- function() 1`],
  dying: [`${onLoad('tools::pskill(Sys.getpid(), 9)')}; f <- function() 1`],
  hanging: [`${onLoad('Sys.sleep(1000)')}; f <- function() 1`],
  ...Object.fromEntries(
    [1, 2, 3, 4].map((n) => [
      `large${n}`,
      [
        `kept <- new.env(); ${onLoad('kept$x <- numeric(5e6) + 1; kept$at <- Sys.time()')}; born <- function() as.numeric(kept$at)`,
      ],
    ]),
  ),
};

const THREADED = {
  'R/code.R': 'ask <- function() .C("ask", 0L)[[1]]\n.onLoad <- function(...) .C("begin")\n',
  NAMESPACE: 'useDynLib(threaded)\nexport(ask)\n',
  'src/threaded.c': `#include <pthread.h>
#include <unistd.h>
static volatile int asked;
static void *answer(void *unused) { for (;; usleep(1000)) if (asked == 1) asked = 2; return unused; }
void begin(void) { pthread_t thread; pthread_create(&thread, 0, answer, 0); }
void ask(int *out) { for (asked = 1; asked == 1;) usleep(1000); *out = asked; }
`,
};

const sourceOf = (name, [code, fields = '', namespace = '']) =>
  writePackage(name, { 'R/code.R': code, NAMESPACE: `exportPattern("^[a-z]")\n${namespace}\n` }, fields);
const install = (...folders) =>
  execFileSync('R', ['CMD', 'INSTALL', '--no-test-load', '--no-docs', '--no-byte-compile', '-l', library, ...folders], {
    stdio: 'pipe',
  });

beforeAll(() => {
  install(
    ...Object.entries(PACKAGES).map(([name, parts]) => sourceOf(name, parts)),
    writePackage('threaded', THREADED),
  );
});

const MODES = [
  { name: 'a native snapshot', options: { runtime: 'rscript' } },
  { name: 'a fork for each call', options: { runtime: 'rscript', isolation: 'process' } },
];

describe.each(MODES)('with $name [long for a fork]', ({ options }) => {
  const connect = (more) => connectForTest({ ...options, libraries: [library], ...more });

  test('a package is loaded once, however a call names it, and is not attached', async () => {
    const R = await connect();
    await R.call('plain', 'loaded');
    const count = readFileSync(loads, 'utf8').length;
    const has = "c(isNamespaceLoaded('plain'), 'package:plain' %in% search())";
    for (const naming of [
      'library(plain)',
      'require("plain", quietly = TRUE)',
      'plain::loaded()',
      '`plain`:::loaded',
    ]) {
      expect(await R.eval(`if (FALSE) ${naming}; ${has}`)).toEqual([true, false]);
    }
    expect(await R.call('base', 'do.call', [r.ref('plain::loaded'), r.code('list()')])).toContain('plain');
    expect(await R.map('plain', 'loaded', [[], []])).toHaveLength(2);
    expect(await R.eval(`"plain::loaded" # library(plain)\n${has}`)).toEqual([false, false]);
    expect(readFileSync(loads, 'utf8')).toHaveLength(count);
  });

  test('what a call starts from does not depend on the calls before it', async () => {
    const state = 'list(sort(loadedNamespaces()), names(getLoadedDLLs()), search(), names(options()), .Devices)';
    const look = async (R) => [await R.eval(state), await R.eval(`if (FALSE) reacher::reach(); ${state}`)];
    const R = await connect();
    const first = await look(R);
    for (let round = 0; round < 6; round++) {
      for (const work of ['plot(1)', 'solve(diag(2))', 'plain::loaded()', 'reacher::reach(); hist(1:3); 1'])
        await R.eval(work);
    }
    expect(await look(R)).toEqual(first);
  });

  test('a plot is the same before and after its state has learned to draw', async () => {
    const R = await connect();
    const pages = new Set();
    for (let call = 0; call < 5; call++) {
      const { plots } = await (await R.submitEval("plot(1:3, main = 'Ag')")).result();
      pages.add(Buffer.from(plots[0].data).toString('hex'));
    }
    expect(pages.size).toBe(1);
  });

  test('what a package reaches with :: is loaded too, unless that would change a result', async () => {
    const R = await connect();
    const source = "list(isNamespaceLoaded('helper'), isNamespaceLoaded('takeover'), format(1.5), reacher::reach())";
    expect(await R.eval(source)).toEqual([true, false, '1.5', 7]);
  });

  test('a package that draws, writes a temporary file, or starts a thread as it loads is loaded by the call', async () => {
    const R = await connect();
    const draws = [await R.call('drawer', 'drawn'), await R.call('drawer', 'drawn')];
    expect(draws[0]).not.toBe(draws[1]);
    expect(await R.call('drawer', 'drawn', [], { seed: 1 })).toBeCloseTo(0.2655086631421, 12);
    for (let call = 0; call < 2; call++) {
      expect([await R.call('filer', 'filed'), await R.call('threaded', 'ask', [], { timeout: 20_000 })]).toEqual([
        'x',
        2,
      ]);
      expect(await R.eval('list.files(tempdir())')).toEqual([]);
    }
  });

  test('an option that source sets before it names a package reaches that package', async () => {
    const R = await connect();
    expect([await R.eval('reader::mode_of()'), await R.eval("options(reader.mode = 'x'); reader::mode_of()")]).toEqual([
      'none',
      'x',
    ]);
  });

  test('a package that fails, dies or hangs as it loads fails only its call', async () => {
    const R = await connect({ prologue: 'born <- Sys.time()' });
    const born = await R.eval('born');
    await expect(R.call('broken', 'f')).rejects.toMatchObject({
      code: 'R_ERROR',
      message: expect.stringContaining('no licence'),
    });
    await expect(R.call('dying', 'f')).rejects.toMatchObject({ code: 'CRASHED' });
    await expect(R.call('hanging', 'f', [], { timeout: 300 })).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining("'hanging'"),
    });
    expect(await R.eval('if (FALSE) hanging::f() else 1', {}, { timeout: 2000 })).toBe(1);
    const job = await R.submit('hanging', 'f');
    await expect.poll(async () => (await job.status()).state).toBe('running');
    await job.cancel();
    expect([await R.call('helper', 'help_out'), await R.eval('born')]).toEqual([7, born]);
  });

  test('past warmMemory, the state that was used longest ago goes, with its processes', async () => {
    const R = await connect({ warmMemory: 125 * 2 ** 20 });
    const born = (n) => R.call(`large${n}`, 'born');
    const [one, two] = [await born(1), await born(2)];
    const count = () => descendantsOf(process.pid).length;
    const processes = count();
    expect(await born(1)).toBe(one);
    await born(3);
    await born(1);
    await born(4);
    expect(await born(1)).toBe(one);
    expect(await born(2)).not.toBe(two);
    await expect.poll(count).toBeLessThanOrEqual(processes + 3);
  });

  test("every call reads a file of the prologue's from where the prologue left it", async () => {
    const R = await connect({ prologue: "writeLines(format(1:2e4), path <- tempfile()); lines <- file(path, 'r')" });
    for (let call = 0; call < 12; call++) {
      const naming = call % 3 === 0 ? 'helper::help_out()' : '';
      expect(await R.eval(`${naming}\nas.numeric(readLines(lines, 3000))[[3000]]`)).toBe(3000);
    }
  });

  test('a package that is installed again is loaded again', async () => {
    const R = await connect();
    for (const version of [1, 2]) {
      install(sourceOf('changing', [`version <- function() ${version}`]));
      expect(await R.call('changing', 'version')).toBe(version);
    }
  });
});

test('a prologue that leaves a thread running gets an R of its own for each call', async () => {
  const options = { runtime: 'rscript', libraries: [library], prologue: 'library(threaded)' };
  const R = await connectForTest(options);
  expect([await R.eval('ask()'), await R.eval('ask()')]).toEqual([2, 2]);
  expect(await R.workers()).toMatchObject([
    { isolation: 'process', whyNotSnapshot: expect.stringContaining('threads') },
  ]);
  await expect(connectForTest({ ...options, isolation: 'snapshot' })).rejects.toThrow(
    /'snapshot' cannot be used.*threads/,
  );
});

test("webR keeps each state's libraries apart", async () => {
  const R = await connectForTest({ runtime: 'webr' });
  const loaded = "intersect(c('splines', 'grid'), names(getLoadedDLLs()))";
  for (let round = 0; round < 3; round++) {
    expect(await R.eval(`list(ncol(splines::bs(1:9, df = 4)), ${loaded})`)).toEqual([4, 'splines']);
    expect(await R.eval(`list(format(grid::unit(1, 'cm') * 2), ${loaded})`)).toEqual(['2cm', 'grid']);
    expect(await R.eval(`list(${loaded}, ncol(getExportedValue('splines', 'ns')(1:9, df = 3)))`)).toEqual([[], 3]);
  }
  expect((await R.workers())[0].ended).toEqual({});
});
