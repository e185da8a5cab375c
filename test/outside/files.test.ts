// Files of the user's own that a start leaves open.

import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { expect, test } from 'vitest';
import { connectForTest } from '../r-work/packages.js';
import { withoutCompiler } from '../support/machines.js';
import { drover, tempFolder } from '../support/processes.js';

const NATIVE = { runtime: 'rscript' };
const UNPACKERS = { gzfile: 'gzip', bzfile: 'bzip2', xzfile: 'xz' };

test.each([
  NATIVE,
  { ...NATIVE, isolation: 'process' },
  { ...NATIVE, isolation: 'reset' },
  { runtime: 'webr' },
  { runtime: 'webr', isolation: 'reset' },
])('with %o, a log has one header and every line [long for webr]', async (options) => {
  const folder = tempFolder();
  const mounts = options.runtime === 'webr' ? { [folder]: folder } : undefined;
  const kinds = ['file', ...Object.keys(UNPACKERS)];
  // A closed connection leaves a gap in R's numbers.
  const prologue = `gap <- file(tempfile(), 'w')
    logs <- lapply(c(${kinds.map((kind) => `'${kind}'`)}), function(kind) get(kind)(file.path('${folder}', kind), 'w'))
    note <- function(line) for (log in logs) writeLines(line, log)
    close(gap); note('header')`;
  const R = await connect({ threads: 1, ...options, mounts, prologue });
  await R.eval("note('one')");
  await R.eval("drover::resource; note('two'); stop('boom')").catch(() => {});
  await R.map('base', 'do.call', [
    ['note', { line: 'three' }],
    ['note', { line: 'four' }],
  ]);
  await R.close();
  for (const kind of kinds) {
    const path = join(folder, kind);
    const text = String(kind === 'file' ? readFileSync(path) : execFileSync(UNPACKERS[kind], ['-dc', path]));
    expect([kind, text]).toEqual([kind, 'header\none\ntwo\nthree\nfour\n']);
  }
});

test("neither two threads nor a stopped call spoil each other's lines", async () => {
  const folder = tempFolder();
  symlinkSync('binary', join(folder, 'link'));
  const prologue = `setwd('${folder}')
    logs <- list(file('text', 'w'), file('${folder}/link', 'wb')); packed <- gzfile('${folder}/packed', 'a')
    pour <- function() for (i in 1:3) { writeLines(format(runif(5000)), packed); Sys.sleep(0.05) }`;
  const R = await connectForTest({ ...NATIVE, threads: 2, prologue });
  const onBoth = (source) => Promise.all([1, 2].map(() => R.eval(`${source}; Sys.sleep(0.3); tempdir()`)));
  await expect.poll(async () => new Set(await onBoth('1')).size).toBe(2);
  await expect(R.eval('pour(); tools::pskill(Sys.getpid(), 9)')).rejects.toMatchObject({ code: 'CRASHED' });
  await onBoth("for (log in logs) writeLines('line', log); pour()");
  for (const name of ['text', 'binary']) expect(readFileSync(join(folder, name), 'utf8')).toBe('line\nline\n');
  expect(String(execFileSync('gzip', ['-dc', join(folder, 'packed')])).match(/\n/g)).toHaveLength(30_000);
  expect(await R.workers()).toMatchObject([{ isolation: 'snapshot' }]);
});

test.each(['locking_mode = EXCLUSIVE', 'journal_mode = WAL'])(
  'SQLite with %s keeps every row [long for EXCLUSIVE]',
  async (pragma) => {
    const path = join(tempFolder(), 'data.sqlite');
    const prologue = `db <- DBI::dbConnect(RSQLite::SQLite(), '${path}'); DBI::dbGetQuery(db, 'PRAGMA ${pragma}')
    DBI::dbExecute(db, 'CREATE TABLE IF NOT EXISTS t (n)')`;
    // Asked for by name, it still starts.
    const R = await connectForTest({ ...NATIVE, isolation: 'snapshot', prologue });
    const insert = "DBI::dbExecute(db, 'INSERT INTO t VALUES (1)'); DBI::dbGetQuery(db, 'SELECT count(*) FROM t')[[1]]";
    for (const rows of [1, 2, 3]) expect(await R.eval(insert)).toBe(rows);
    expect(await R.workers()).toMatchObject([{ warnings: [expect.stringContaining(`a lock on '${path}'`)] }]);
  },
);

test('a mapped file that the user has named is shared, with a warning', async () => {
  const folder = tempFolder();
  const prologue = `m <- bigmemory::filebacked.big.matrix(2, 2, backingfile = 'm', descriptorfile = 'd', backingpath = '${folder}')`;
  const { stdout, stderr } = await drover(['eval', 'm[1, 1]', '--prologue', prologue]);
  expect([stdout, stderr]).toEqual(['[1] 0\n', expect.stringMatching(`'${folder}/m' mapped .* calls share it`)]);
});

test("a call that changes the start's temporary files has the start run again, and one that reads them does not", async () => {
  const prologue = `dir.create(folder <- tempfile()); writeLines('start', path <- file.path(folder, 'a'))`;
  const R = await connectForTest({ ...NATIVE, prologue });
  const look = () => R.eval('c(readLines(path), list.files(folder))');
  const ended = async () => (await R.workers())[0].ended;
  await R.eval("file.create(file.path(folder, 'b'))");
  expect([await look(), (await ended()).files]).toEqual([['start', 'a'], undefined]);
  for (const change of ["writeLines('other', path)", 'unlink(folder, TRUE)', "cat('x', file = path); quit()"]) {
    await R.eval(change).catch(() => {});
    expect(await look()).toEqual(['start', 'a']);
  }
  await R.eval("cat('x', file = path); tools::pskill(Sys.getpid(), 9)").catch(() => {});
  expect(await look()).toEqual(['start', 'a']);
  await expect.poll(ended).toMatchObject({ files: 2 });
});

test('with no compiler, a file that the start is reading is still at its place for each call', async () => {
  const prologue = "writeLines(format(1:2e4), path <- tempfile()); lines <- file(path, 'r')";
  const args = ['eval', 'cat(tail(readLines(lines, 3000), 1))', '--prologue', prologue];
  const { stdout, stderr } = await drover(args, { env: withoutCompiler() });
  expect([stdout.trim(), stderr]).toEqual(['3000', expect.stringMatching(/waits for a new R.*C compiler/)]);
});
