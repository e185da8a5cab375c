import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeTree } from '../support/library-files.js';
import { ROOT, start, tempFolder } from '../support/processes.js';

export const SCORE = join(ROOT, 'examples/score.R');

/** The path of the first of these files, which are written into a new folder. */
export function writeScript(files) {
  return join(writeTree(tempFolder(), files), Object.keys(files)[0]);
}

/** A project that has Drover installed. */
export function newProject() {
  const folder = tempFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/drover'));
  for (const name of ['@types', 'openapi-fetch'])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}

/** What strict `tsc` says of a project's files. */
export async function typeErrorsIn(folder, { version = 7 } = {}) {
  const tsc = version === 5 ? ['.tools/openapi/node_modules/.bin/tsc'] : ['node_modules/.bin/tsc', '--ignoreConfig'];
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const files = readdirSync(folder).filter((name) => name.endsWith('.ts'));
  const { stdout, stderr } = await start(join(ROOT, tsc[0]), [...tsc.slice(1), ...flags.split(' '), ...files], {
    cwd: folder,
  }).exited;
  return stdout + stderr;
}

export const refusalOf = (pending) =>
  pending.then(
    () => 'no error',
    ({ code, message }) => `${code}: ${message}`,
  );
