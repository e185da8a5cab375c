import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { DROVER, ROOT, start, tempFolder } from '../support/processes.js';

/** A user's project: Drover and its neighbours are installed, and the examples are at hand. */
export function project(redis) {
  const cwd = tempFolder();
  const modules = join(cwd, 'node_modules');
  mkdirSync(join(modules, '.bin'), { recursive: true });
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((entry) => !entry.startsWith('.')))
    symlinkSync(join(ROOT, 'node_modules', name), join(modules, name));
  symlinkSync(ROOT, join(modules, 'drover'));
  symlinkSync(DROVER, join(modules, '.bin/drover'));
  symlinkSync(join(ROOT, 'node_modules/typescript/bin/tsc'), join(modules, '.bin/tsc'));
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  return { cwd, env: { REDIS_URL: redis, FORCE_COLOR: '0', PATH: `${join(modules, '.bin')}:${process.env.PATH}` } };
}

/** Runs each command of a `console` block, which must print what follows it. */
export async function runConsole(source, options) {
  for (const [, command, said] of source.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { code, stdout, stderr } = await start('sh', ['-c', command], options).exited;
    expect(code, stderr).toBe(0);
    expect(stdout.trimEnd()).toBe(said.trimEnd());
  }
}
