import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { DROVER, ROOT, start, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { PAGES } from './pages.js';

// The commands of http.md need a server, so test/server/curl.test.ts runs them.
const needsServer = ({ place, language }) => language === 'console' && place.startsWith('docs/http.md:');

const blocksIn = (...languages) =>
  PAGES.flatMap(({ blocks }) =>
    blocks.filter((block) => languages.includes(block.language) && !needsServer(block)),
  ).map((block) => [block.place, block]);

let redis;
beforeAll(async () => {
  redis = (await startRedis()).url;
  await startWorkerProcess({ redis });
});

/** A user's project: Drover and its neighbours are installed, and the examples are at hand. */
function project() {
  const cwd = tempFolder();
  const modules = join(cwd, 'node_modules');
  mkdirSync(join(modules, '.bin'), { recursive: true });
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((entry) => !entry.startsWith('.')))
    symlinkSync(join(ROOT, 'node_modules', name), join(modules, name));
  symlinkSync(ROOT, join(modules, 'drover'));
  symlinkSync(DROVER, join(modules, '.bin/drover'));
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  return { cwd, env: { REDIS_URL: redis, FORCE_COLOR: '0', PATH: `${join(modules, '.bin')}:${process.env.PATH}` } };
}

test.each(blocksIn('js', 'cjs'))('the program at %s prints what it says', async (_, { language, source }) => {
  const options = project();
  const file = language === 'js' ? 'sample.mjs' : 'sample.cjs';
  writeFileSync(join(options.cwd, file), source);
  const { code, stdout, stderr } = await start(process.execPath, [file], options).exited;
  expect(code, stderr).toBe(0);
  const lines = stdout.split('\n').map((line) => line.trim());
  for (const [, said] of source.matchAll(/console\.log\(.*\); \/\/ (.*)$/gm)) {
    expect(lines).toContain(said);
    lines.splice(0, lines.indexOf(said) + 1);
  }
});

test.each(blocksIn('console'))('the commands at %s print what follows them', async (_, { source }) => {
  const options = project();
  for (const [, command, said] of source.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { code, stdout, stderr } = await start('sh', ['-c', command], options).exited;
    expect(code, stderr).toBe(0);
    expect(stdout.trimEnd()).toBe(said.trimEnd());
  }
});
