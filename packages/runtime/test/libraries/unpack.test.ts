import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { WebR } from 'webr';
import { unpackLibrary } from '#runtime/libraries/unpack.js';
import {
  copyInstalled,
  makeImage,
  makeTgz,
  readTree,
  tarArchive,
  tarEntry,
  writeTree,
} from '../../../../test/support/library-files.js';

const root = mkdtempSync(join(tmpdir(), 'drover-unpack-'));
const fresh = (name) => join(mkdtempSync(join(root, 'case-')), name);
const library = copyInstalled(['R6', 'withr'], fresh('library'));
const r6 = join(library, 'R6');
const built = [tarEntry({ path: 'a/DESCRIPTION' }, 'Package: a\n'), tarEntry({ path: 'a/Meta/package.rds' }, 'rds')];
const bytesOf = (folder) => Object.entries(readTree(folder)).map(([path, bytes]) => [path, bytes.toString('base64')]);

afterAll(() => rmSync(root, { recursive: true }));

async function unpacked(file) {
  const into = fresh('into');
  await unpackLibrary(file, into);
  return into;
}

function fileOf(name, content) {
  const file = fresh(name);
  writeFileSync(file, content);
  return file;
}

const tgzOf = (...entries) => fileOf('a.tgz', gzipSync(tarArchive(entries)));

async function expectRefusal(file, cause) {
  const into = fresh('into');
  const error = await unpackLibrary(file, into).catch((error) => error);
  expect(error).toMatchObject({ name: 'DroverError', code: 'INVALID_CALL', message: expect.stringMatching(cause) });
  expect(error.message).toContain(file);
  expect(existsSync(into)).toBe(false);
}

describe('images', () => {
  test.each([false, true].flatMap((gzip) => ['data', 'data.gz', 'js.metadata'].map((suffix) => [gzip, suffix])))(
    'unpacks a library with gzip %s, named by its .%s',
    async (gzip, suffix) => {
      const file = fresh(`library.${suffix}`);
      makeImage(library, file, { gzip });
      expect(bytesOf(await unpacked(file))).toEqual(bytesOf(library));
    },
  );

  test('puts a single package in a folder of its name', async () => {
    expect(bytesOf(join(await unpacked(makeImage(r6, fresh('R6_2.data'))), 'R6'))).toEqual(bytesOf(r6));
  });

  test("unpacks one of webR's own", async () => {
    const dist = dirname(createRequire(import.meta.url).resolve('webr'));
    const into = await unpacked(join(dist, 'vfs/usr/lib/R/library/parallel.data.gz'));
    expect(readFileSync(join(into, 'parallel/DESCRIPTION'), 'utf8')).toMatch(/^Package: parallel/);
  });

  test('does not take a plain image that starts with a gzip file for a compressed one', async () => {
    const tree = { 'A.rds': gzipSync('x'), DESCRIPTION: 'Package: a', 'Meta/package.rds': '' };
    const folder = writeTree(fresh('a'), tree);
    expect(bytesOf(join(await unpacked(makeImage(folder, fresh('a.data'))), 'a'))).toEqual(bytesOf(folder));
  });

  test.each([false, true])('refuses truncated data with gzip %s', async (gzip) => {
    const file = makeImage(r6, fresh('x.data'), { gzip });
    truncateSync(file, 1000);
    await expectRefusal(file, /corrupt or truncated .* build it again/);
  });

  test('refuses an image without its metadata', () =>
    expectRefusal(fileOf('x.data', ''), /'x.js.metadata' is missing/));

  test.each([
    ['<html>', /not JSON/],
    ['null', /does not list files/],
    ['{"files":[{"filename":"/a","start":2,"end":1}]}', /does not list files/],
    ['{"files":[{"filename":"/../a","start":0,"end":1}]}', /leads outside/],
    ['{"files":[]}', /holds no R package/],
  ])('refuses the metadata %s', (metadata, cause) =>
    expectRefusal(join(writeTree(fresh('x'), { 'x.data': 'abc', 'x.js.metadata': metadata }), 'x.data'), cause),
  );

  test('refuses a package whose name is a path', () => {
    const folder = writeTree(fresh('a'), { DESCRIPTION: 'Package: ../a', 'Meta/package.rds': '' });
    return expectRefusal(makeImage(folder, fresh('a.data')), /no valid Package field/);
  });
});

describe('tarballs', () => {
  test.each([false, true])('unpacks a binary with index %s', async (index) => {
    const into = await unpacked(makeTgz(r6, fresh('R6.tgz'), { index }));
    expect(readdirSync(into)).toEqual(['R6']);
    expect(bytesOf(join(into, 'R6'))).toEqual(bytesOf(r6));
  });

  test('ignores an index that follows the end marker, as older rwasm writes it', async () => {
    const file = fileOf('a.tgz', gzipSync(Buffer.concat([tarArchive(built), Buffer.alloc(2000, '{"files"')])));
    expect(Object.keys(readTree(await unpacked(file)))).toEqual(['a/DESCRIPTION', 'a/Meta/package.rds']);
  });

  test('copies what a link inside the archive leads to', async () => {
    const file = tgzOf(
      ...built,
      tarEntry({ path: 'a/hard', type: 'Link', linkpath: 'a/Meta/package.rds' }),
      tarEntry({ path: 'a/R/soft', type: 'SymbolicLink', linkpath: '../hard' }),
      tarEntry({ path: 'a/folder', type: 'SymbolicLink', linkpath: 'Meta/' }),
    );
    const tree = readTree(join(await unpacked(file), 'a'));
    expect([tree.hard, tree['R/soft'], tree['folder/package.rds']].map(String)).toEqual(['rds', 'rds', 'rds']);
  });

  test.each([
    [{ path: 'a/../../out' }, /leads outside/],
    [{ path: '/a/out' }, /leads outside/],
    [{ path: 'a/link', type: 'SymbolicLink', linkpath: '../../out' }, /not in the archive/],
    [{ path: 'a/link', type: 'SymbolicLink', linkpath: '/a/DESCRIPTION' }, /not in the archive/],
    [{ path: 'a/link', type: 'SymbolicLink', linkpath: 'link' }, /not in the archive/],
    [{ path: 'a/link', type: 'Link', linkpath: '../out' }, /not in the archive/],
  ])('refuses the entry %j', (fields, cause) => expectRefusal(tgzOf(...built, tarEntry(fields)), cause));

  test.each([
    ['an empty file', ''],
    ['a web page', '<html>'.repeat(200)],
    ['a cut gzip stream', gzipSync(tarArchive(built)).subarray(0, -4)],
    ['a cut between entries', gzipSync(Buffer.concat(built))],
    ['a cut inside an entry', gzipSync(built[0].subarray(0, 515))],
  ])('refuses %s', (_, content) => expectRefusal(fileOf('a.tgz', content), /corrupt or truncated/));

  test('refuses a source package', () => expectRefusal(tgzOf(built[0]), /source of a package.*rwasm/));

  test('takes compiled code only for WebAssembly', async () => {
    const withCode = (code) => tgzOf(...built, tarEntry({ path: 'a/libs/a.so' }, code));
    await expectRefusal(withCode('\x7fELF'), /compiled for native R/);
    expect(readdirSync(join(await unpacked(withCode('\0asm')), 'a/libs'))).toEqual(['a.so']);
  });
});

test('refuses a missing file', () => expectRefusal(fresh('a.tgz'), /cannot be read .*Check the path/));

test('refuses another format', () => expectRefusal(fileOf('a.zip', ''), /format is unknown/));

describe('in webR', () => {
  let webR: WebR;
  beforeAll(async () => {
    webR = new WebR();
    await webR.init();
  });
  afterAll(() => webR.close());

  test.each([
    ['indexed.tgz', (file) => makeTgz(r6, file, { index: true })],
    ['plain.data', (file) => makeImage(r6, file)],
    ['compressed.data', (file) => makeImage(r6, file, { gzip: true })],
  ])('webr::mount() accepts the %s that tests build', async (name, make) => {
    const env = { source: make(fresh(name)), at: `/${name}` };
    const code = 'webr::mount(at, source); readRDS(file.path(at, "Meta/package.rds"))$DESCRIPTION[["Package"]]';
    expect(await webR.evalRString(code, { env })).toBe('R6');
  });

  test('unpacked packages load from a NODEFS mount', async () => {
    const into = await unpacked(makeTgz(r6, fresh('R6.tgz'), { index: true }));
    await unpackLibrary(makeImage(join(library, 'withr'), fresh('withr.data'), { gzip: true }), into);
    await webR.FS.mkdir('/library');
    await webR.FS.mount('NODEFS', { root: into }, '/library');
    await webR.evalRVoid('.libPaths("/library")');
    const code = 'withr::with_options(list(n = 7), R6::R6Class(public = list(n = getOption("n")))$new()$n)';
    expect(await webR.evalRNumber(code)).toBe(7);
  });
});
