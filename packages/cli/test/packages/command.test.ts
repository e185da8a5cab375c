import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { WebR } from 'webr';
import { DEFAULT_REPOSITORY, R_VERSION, SHIPPED } from '#cli/packages/webr-release.js';
import { parseDcf } from '#runtime/libraries/description.js';
import { copyInstalled, writeTree } from '../../../../test/support/library-files.js';
import { localRepository, scratchFolder } from './local-repository.js';

const COMMAND = new URL('../../../../dist/cli/src/packages.js', import.meta.url);

let webR: WebR;
beforeAll(async () => {
  webR = new WebR();
  await webR.init();
});
afterAll(() => webR.close());

test('the command fills r-library with packages that webR loads', async () => {
  const repository = await localRepository();
  const source = copyInstalled(['R6', 'withr'], scratchFolder());
  for (const name of ['R6', 'withr']) {
    const [{ Version }] = parseDcf(readFileSync(join(source, name, 'DESCRIPTION'), 'utf8'));
    repository.publishFolder(join(source, name), name, Version);
  }
  const cwd = writeTree(scratchFolder(), {
    DESCRIPTION: 'Package: app\nImports: withr\n',
    'run.mjs': `import { packagesCommand } from '${COMMAND}'; await packagesCommand().parseAsync();`,
  });
  const args = ['run.mjs', 'add', 'R6', 'stats', '--from', 'DESCRIPTION', '--repo', repository.url];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd });
  expect(stdout).toMatch(/^= stats ships with webR\n\+ R6 \S+\n\+ withr \S+\nr-library is up to date, with 2 locked/);
  expect(stderr).toMatch(/^Downloading 0\/2\n(Downloading 1\/2\n)?Downloading 2\/2\n$/);

  await webR.FS.mkdir('/library');
  await webR.FS.mount('NODEFS', { root: join(cwd, 'r-library') }, '/library');
  const code = 'library(withr, lib.loc = "/library"); with_libpaths("/library", class(R6::R6Class()))';
  expect(await webR.evalRString(code)).toBe('R6ClassGenerator');
});

test('the recorded facts about webR are those of the installed one', async () => {
  const installed = await webR.evalRRaw('p <- installed.packages(.Library); paste(p[, 1], p[, "Version"])', 'string[]');
  expect([...SHIPPED].map((entry) => entry.join(' ')).sort()).toEqual([`R ${R_VERSION}`, ...installed].sort());
  expect(await webR.evalRString('getOption("webr_pkg_repos")')).toBe(DEFAULT_REPOSITORY);
});
