import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { describe, expect, test } from 'vitest';
import { startScript, tempFolder } from '../support/processes.js';
import { connectForTest, copyFixture, fixture, writePackage } from './packages.js';

const refusalOf = (runtime, ...packages) =>
  connect({ runtime, packages }).then(
    (R) => R.close(),
    ({ code, message }) => `${code}: ${message}`,
  );

test('loads a source package on webR with no R on PATH', async () => {
  const program = `import { connect } from 'drover';
    const R = await connect({ packages: [${JSON.stringify(fixture('orchard'))}] });
    const { runtime, value } = await (await R.submit('orchard', 'harvest', [3])).result();
    console.log(runtime, value);`;
  const ended = await startScript(program, { env: { PATH: tempFolder() } }).exited;
  expect(ended).toMatchObject({ code: 0, stdout: 'webr 60\n', stderr: '' });
});

describe('compiled code', () => {
  test('is built on native R, for every thread', async () => {
    const folder = copyFixture('press', {
      'R/drink.R': Buffer.from('drink <- function() "poir\xe9"\n', 'latin1'),
      'src/press.o': 'left by an earlier build',
    });
    const R = await connectForTest({ runtime: 'rscript', threads: 2, packages: [folder] });
    const litres = await Promise.all([4, 8, 12, 16, 20, 24].map((kilos) => R.call('press', 'squeeze', [kilos])));
    expect(litres).toEqual([3, 6, 9, 12, 15, 18]);
    expect(await R.call('press', 'drink')).toBe('poiré');
  });

  test("gives the compiler's words when it is broken", async () => {
    const folder = copyFixture('press', { 'src/press.c': 'not C' });
    expect(await refusalOf('rscript', folder)).toMatch(/^UNAVAILABLE: .*'press' failed to compile.*press\.c:1/s);
  });

  test('is refused on webR, with the way out', async () => {
    expect(await refusalOf('webr', fixture('press'))).toMatch(
      /^INVALID_CALL: .*compiled code.*'rscript'.*'press'.*rwasm/,
    );
  });
});

describe('a package that cannot load stops the start', () => {
  test.each([
    ['rscript', 'install.packages("absent")'],
    ['webr', 'drover packages add'],
  ])('for a missing dependency on %s [long for webr]', async (runtime, remedy) => {
    const message = await refusalOf(runtime, writePackage('needy', {}, 'Imports: stats, absent'));
    expect(message).toMatch(/^UNAVAILABLE: .*'needy' needs 'absent', which is not installed/);
    expect(message).toContain(remedy);
  });

  test.each(['rscript', 'webr'])('for a syntax error on %s, by file and line [long for webr]', async (runtime) => {
    const folder = writePackage('typo', { 'R/a.R': 'a <- 1\n', 'R/b.R': 'b <- 1\nf <- function( {\n' });
    expect(await refusalOf(runtime, folder)).toContain('typo/R/b.R:2:');
  });

  test.each([
    ['an old import', {}, 'Imports: orchard (>= 2.0)', /'faulty' needs 'orchard' >= 2\.0, and 1\.2\.3 is installed/],
    ['an old R', {}, 'Depends: R (>= 99.0)', /'faulty' needs R >= 99\.0, and this is R 4/],
    ['a file that Collate lacks', { 'R/a.R': '' }, 'Collate: a.R gone.R', /'faulty'.*Collate.*gone\.R/],
    ['an error in .onLoad', { 'R/a.R': '.onLoad <- function(...) stop("no key")' }, '', /'faulty' failed.*no key/s],
    ['an error at the top level', { 'R/a.R': 'x <- stop("too soon")' }, '', /'faulty' failed to load/],
    ['an undefined export', { NAMESPACE: 'export(ghost)' }, '', /'faulty' failed.*ghost/s],
    ['damaged data', { 'data/bad.rda': 'text' }, 'LazyData: true', /data of the package 'faulty'/],
    ['a malformed DESCRIPTION', {}, 'no colon', /faulty.*DESCRIPTION.*Line 3/],
    ['a malformed Imports', {}, 'Imports: a b', /faulty.*DESCRIPTION.*Imports/],
    ['a package that needs itself', {}, 'Imports: faulty', /'faulty' depends on itself/],
  ])('for %s', async (_, files, fields, message) => {
    expect(await refusalOf('rscript', writePackage('faulty', files, fields), fixture('orchard'))).toMatch(message);
  });

  test('for a folder that holds no package, or cannot be read', async () => {
    expect(await refusalOf('rscript', tempFolder())).toMatch(/^INVALID_CALL: .*has no DESCRIPTION/);
    expect(await refusalOf('rscript', join(tempFolder(), 'nowhere'))).toMatch(/^NOT_FOUND: .*nowhere/);
    const looped = writePackage('looped', { 'inst/a': '' });
    symlinkSync('.', join(looped, 'inst/again'));
    expect(await refusalOf('rscript', looped)).toMatch(/^INVALID_CALL: .*looped.*could not be read/);
  });

  test('for a name that is taken', async () => {
    expect(await refusalOf('rscript', fixture('orchard'), copyFixture('orchard'))).toMatch(/two.*'orchard'/i);
    expect(await refusalOf('rscript', writePackage('drover'))).toMatch(/two.*'drover'/i);
    expect(await refusalOf('rscript', writePackage('stats'))).toMatch(/'stats' has the name of/);
  });
});

test("a prologue that plots does not take the calls' plots", async () => {
  const R = await connect({ runtime: 'rscript', threads: 1, prologue: 'pdf(NULL); plot(1)' });
  const { plots } = await (await R.submitEval('plot(2)')).result().finally(() => R.close());
  expect(plots).toHaveLength(1);
});
