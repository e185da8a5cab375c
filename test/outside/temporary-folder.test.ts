// Drover's own temporary folder, deleted while it is idle.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectForTest } from '../r-work/packages.js';
import { tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';

const project = tempFolder();
writeFileSync(join(project, 'helper.R'), 'factor <- 3');
writeFileSync(join(project, 'main.R'), "source('helper.R'); triple <- function(x) factor * x");
const packages = [join(project, 'main.R')];

const within = (folder, prefix) =>
  readdirSync(folder).flatMap((name) => (name.startsWith(prefix) ? join(folder, name) : []));
// The thread may still be renaming the last call's directory.
const remove = (path) => rmSync(path, { recursive: true, maxRetries: 3 });

const DELETIONS = {
  whole: remove,
  "R's own folder": (root) => within(root, 'r-').forEach(remove),
  'its files, as a cleaner does': (root) => {
    for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
      if (!entry.isDirectory()) remove(join(entry.parentPath, entry.name));
    }
  },
};

test.each([
  [{ runtime: 'rscript' }, Object.keys(DELETIONS)],
  [{ runtime: 'rscript', isolation: 'reset' }, ['whole']],
  [{ runtime: 'webr' }, ['whole']],
])('with %o it is made again for the next call [long for webr]', async (options, deletions) => {
  const R = await connectForTest({ ...options, packages });
  for (const deletion of deletions) {
    expect(await R.call('main', 'triple', [2])).toBe(6);
    // The thread has then finished with the last call.
    await R.eval('1');
    DELETIONS[deletion](within(tmpdir(), 'drover-')[0]);
    expect([deletion, await R.call('main', 'triple', [4])]).toEqual([deletion, 12]);
  }
});

test('a worker whose R has died too gets well by itself', async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const { R, worker, close } = await open({ redis: redis.url, runtime: 'rscript', isolation: 'reset', packages });
  onTestFinished(close);
  const pid = await R.eval('Sys.getpid()');
  remove(within(tmpdir(), 'drover-')[0]);
  process.kill(pid, 'SIGKILL');
  await worker.waitFor(/R started again/);
  expect(await R.call('main', 'triple', [4])).toBe(12);
});
