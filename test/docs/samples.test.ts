import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { start } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { PAGES } from './pages.js';
import { project, runConsole } from './project.js';

// The commands of http.md need a server, so test/server/curl.test.ts runs them. The tutorial has its own test.
const needsServer = ({ place, language }) => language === 'console' && /^docs\/(http|tutorial)\.md:/.test(place);

// Each sample starts Node and R anew, so CI takes only the pages that most readers copy from.
const nameOf = ({ place }) => (/^(README|docs\/(api|cli))\.md:/.test(place) ? place : `${place} [long]`);

const blocksIn = (...languages) =>
  PAGES.flatMap(({ blocks }) =>
    blocks.filter((block) => languages.includes(block.language) && !needsServer(block)),
  ).map((block) => [nameOf(block), block]);

let redis;
beforeAll(async () => {
  redis = (await startRedis()).url;
  await startWorkerProcess({ redis });
});

test.each(blocksIn('js', 'cjs'))('the program at %s prints what it says', async (_, { language, source }) => {
  const options = project(redis);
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
  await runConsole(source, project(redis));
});
