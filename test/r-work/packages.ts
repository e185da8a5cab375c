import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { onTestFinished } from 'vitest';
import { writeTree } from '../support/library-files.js';
import { ROOT, tempFolder } from '../support/processes.js';

export const RUNTIMES = ['rscript', 'webr'];

export const fixture = (name) => join(ROOT, 'test/fixtures/packages', name);

/** A copy of a fixture package, with `files` written over it. */
export function copyFixture(name, files = {}, into = tempFolder()) {
  cpSync(fixture(name), join(into, name), { recursive: true });
  return writeTree(join(into, name), files);
}

/** A source package that exports everything. `fields` are added to its DESCRIPTION. */
export function writePackage(name, files = {}, fields = '') {
  return writeTree(join(tempFolder(), name), {
    DESCRIPTION: `Package: ${name}\nVersion: 1.0\n${fields}\n`,
    NAMESPACE: 'exportPattern(".")\n',
    ...files,
  });
}

/** An embedded connection that closes when the test ends. */
export async function connectForTest(options) {
  const R = await connect({ threads: 1, ...options });
  onTestFinished(() => R.close());
  return R;
}
