// Runs around every test file. The file gets a temporary folder of its own, which marks every R that it starts:
// one that is still running at the end fails the file.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { cleanUp, processTable, until } from './processes.js';

const outer = tmpdir();
const folder = realpathSync(mkdtempSync(join(outer, 'suite-')));
process.env.TMPDIR = folder;
for (const name of Object.keys(process.env)) if (name.startsWith('DROVER_')) delete process.env[name];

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
