import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, start } from '../support/processes.js';

/** A release's exports and its `command`. It is installed from this repository's history once, into `.tools`. */
export async function installRelease(commit) {
  const app = join(ROOT, '.tools/releases', commit);
  if (!existsSync(join(app, '.installed'))) {
    rmSync(app, { recursive: true, force: true });
    mkdirSync(app, { recursive: true });
    writeFileSync(join(app, 'package.json'), '{ "private": true }');
    const hash = execFileSync('git', ['rev-parse', commit], { cwd: ROOT, encoding: 'utf8' }).trim();
    const args = ['install', '--no-audit', '--no-fund', '--prefer-offline', `git+file://${ROOT}#${hash}`];
    const { code, stderr } = await start('npm', args, { cwd: app }).exited;
    if (code !== 0) throw new Error(stderr);
    writeFileSync(join(app, '.installed'), '');
  }
  const main = join(app, 'node_modules/drover/dist/main/src');
  return { ...(await import(join(main, 'index.js'))), command: join(main, 'cli/drover.js') };
}
