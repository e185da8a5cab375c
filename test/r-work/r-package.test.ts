import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { writeTree } from '../support/library-files.js';
import { ROOT, start, tempFolder } from '../support/processes.js';

test('R CMD check finds nothing in the R package, and its own tests pass', async () => {
  // The check reads the index of each repository, so it is given an empty one on disk.
  const cwd = writeTree(tempFolder(), { 'src/contrib/PACKAGES': '' });
  writeTree(cwd, { profile: `options(repos = c(CRAN = "${pathToFileURL(cwd)}"))\n` });
  const options = { cwd, env: { R_PROFILE_USER: join(cwd, 'profile'), LANG: 'C.UTF-8', LC_ALL: 'C.UTF-8' } };
  expect(await start('R', ['CMD', 'build', join(ROOT, 'r')], options).exited).toMatchObject({ code: 0 });
  const tarball = readdirSync(cwd).find((name) => name.endsWith('.tar.gz'));
  const { stdout } = await start('R', ['CMD', 'check', '--no-manual', tarball], options).exited;
  expect(stdout).toContain('Status: OK');
  expect(readFileSync(join(cwd, 'drover.Rcheck/tests/testthat.Rout'), 'utf8')).toContain('FAIL 0 | WARN 0 | SKIP 0');
}, 300_000);
