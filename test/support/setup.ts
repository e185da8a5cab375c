// Runs around every test file. The file gets a temporary folder of its own, which marks every R that it starts:
// one that is still running at the end fails the file.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { cleanUp, processTable, ROOT, until } from './processes.js';

const outer = tmpdir();
const folder = realpathSync(mkdtempSync(join(outer, process.env.SUITE_PREFIX)));
process.env.TMPDIR = folder;
for (const name of Object.keys(process.env)) if (name.startsWith('DROVER_')) delete process.env[name];

// The behaviour suite keeps V8 as users have it, and so do the tests that keep one webR busy for minutes.
if (!/behaviour|memory|any-order/.test(expect.getState().testPath.slice(ROOT.length))) {
  const require = createRequire(import.meta.url);
  require('./quick-wasm.cjs');
  process.env.NODE_OPTIONS = `--require ${JSON.stringify(require.resolve('./quick-wasm.cjs'))}`;
}

afterAll(async () => {
  await cleanUp();
  const strays = () => processTable().filter(({ environment }) => environment.includes(`TMPDIR=${folder}`));
  try {
    await until(() => strays().length === 0, 10_000);
  } catch {
    throw new Error(
      `Processes were left running:\n${strays()
        .map(({ pid, command }) => `${pid} ${command}`)
        .join('\n')}`,
    );
  } finally {
    process.env.TMPDIR = outer;
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
});
