// A build of Drover, reached only as a user reaches it: by its package's entry and its command.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../test/support/processes.js';

/** `source` is the folder of a built tree, or a commit of this repository. */
export async function loadBuild(source) {
  const folder = existsSync(join(source, 'package.json')) ? resolve(source) : install(source);
  const require = createRequire(join(folder, 'package.json'));
  const entry = pathToFileURL(require.resolve('drover')).href;
  const { connect } = await import(entry);
  return { entry, connect, command: join(folder, require('./package.json').bin.drover) };
}

function install(revision) {
  let commit;
  try {
    const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`];
    commit = execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' }).trim();
  } catch {
    throw new Error(`--beside takes a commit or the folder of a built tree, and '${revision}' is neither.`);
  }
  const app = join(ROOT, '.tools/builds', commit);
  if (!existsSync(join(app, 'package-lock.json'))) {
    console.error(`Installing ${commit} into ${app}`);
    mkdirSync(app, { recursive: true });
    writeFileSync(join(app, 'package.json'), '{ "private": true }');
    const flags = ['--no-audit', '--no-fund', '--prefer-offline', '--allow-git=root'];
    execFileSync('npm', ['install', ...flags, `git+${pathToFileURL(ROOT)}#${commit}`], { cwd: app, stdio: [0, 2, 2] });
  }
  return join(app, 'node_modules/drover');
}
