import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, stop } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT, start, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';

async function run(cwd, command, ...args) {
  const { code, stdout, stderr } = await start(command, args, { cwd }).exited;
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

const TYPED = `
  import { connect, DroverError, r, type Result } from 'drover';
  import { connect as connectClient } from 'drover/client';
  import { library } from 'drover/hordes';
  import { startWorker } from 'drover/worker';
  export async function main(): Promise<unknown[]> {
    await using R = await connect({ runtime: 'webr' });
    const result: Result<number> = await (await R.submit<number>('base', 'c', [r.int(1)])).result();
    // @ts-expect-error: the types are real, so a wrong option is an error.
    await R.eval('1', {}, { output: 'json' });
    return [result.value.toFixed(), DroverError, connectClient, library, startWorker];
  }`;

/** A git repository of this working tree. Packing builds, and must not do so under the other tests. */
let source;
beforeAll(async () => {
  source = tempFolder();
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(source, file));
  await run(source, 'git', 'init', '-q');
  await run(source, 'git', 'add', '.');
  await run(source, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@drover.invalid', 'commit', '-qm', 'Snapshot');
});

async function pack() {
  expect(await run(source, './infra/run', 'call', 'stats::median', '[1,5,9]')).toBe('[1] 5\n');
  const folder = tempFolder();
  await run(source, 'npm', 'pack', '--pack-destination', folder);
  const tarball = join(folder, readdirSync(folder)[0]);
  const entries = (await run(folder, 'tar', '-tzf', tarball)).trim().split('\n');
  expect(
    entries.filter(
      (entry) =>
        !/^package\/(dist\/.*\.(js|d\.ts)|dist\/server\/src\/(docs|dashboard)\/.*|(docs|examples|r)\/(?!tests).*|package\.json|README\.md|LICENSE)$/.test(
          entry,
        ),
    ),
  ).toEqual([]);
  await run(ROOT, 'node_modules/.bin/publint', 'run', '--strict', tarball);
  await run(ROOT, 'node_modules/.bin/attw', '--profile', 'esm-only', tarball);
  return tarball;
}

describe.each([
  ['tarball', pack],
  ['git URL', () => `git+file://${source}`],
])('installed from a %s', (kind, specifier) => {
  let app;
  test('installs with plain npm', { timeout: 400_000 }, async () => {
    app = tempFolder('my app ');
    writeFileSync(join(app, 'package.json'), '{ "private": true }');
    await run(app, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', await specifier());
    expect(existsSync(join(app, 'node_modules/.bin/drover'))).toBe(true);
  });

  test.each(['rscript', 'webr'])('imports, requires and runs as a command on %s', async (runtime) => {
    const use = `connect({ runtime: '${runtime}' }).then((R) => R.call('stats', 'median', [[1, 5, 9]])).then(console.log)`;
    writeFileSync(join(app, 'app.mjs'), `import { connect } from 'drover'; ${use}`);
    writeFileSync(join(app, 'app.cjs'), `const { connect } = require('drover'); require('drover/hordes'); ${use}`);
    expect(await run(app, 'node', 'app.mjs')).toBe('5\n');
    expect(await run(app, 'node', 'app.cjs')).toBe('5\n');
    expect(await run(app, 'node_modules/.bin/drover', 'eval', '2 + 3', '--runtime', runtime)).toBe('[1] 5\n');
  });

  test('has types, for both kinds of module', async () => {
    for (const file of ['typed.mts', 'typed.cts']) writeFileSync(join(app, file), TYPED);
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
    expect(await run(app, join(ROOT, 'node_modules/.bin/tsc'), ...flags, 'typed.mts', 'typed.cts')).toBe('');
  });

  if (kind !== 'tarball') return;

  test('a client bundles without Piscina or webR, and calls a worker run from another folder', async () => {
    const [redis, elsewhere] = [await startRedis(), tempFolder()];
    const worker = start(join(app, 'node_modules/.bin/drover'), ['worker', '--redis', redis.url, '--threads', '1'], {
      cwd: elsewhere,
    });
    const contents = `import { connect } from 'drover/client';
      connect({ redis: '${redis.url}' }).then(async (R) => { console.log(await R.eval('2 + 3')); await R.close(); });`;
    const outfile = join(elsewhere, 'client.cjs');
    const { metafile } = await build({
      stdin: { contents, resolveDir: app },
      bundle: true,
      platform: 'node',
      outfile,
      metafile: true,
    }).finally(stop);
    expect(Object.keys(metafile.inputs).filter((path) => /node_modules\/(piscina|webr|fastify)\//.test(path))).toEqual(
      [],
    );
    await worker.waitFor(/"ready"/);
    expect(await run(elsewhere, 'node', outfile)).toBe('5\n');
    expect((await worker.stop()).code).toBe(0);
  });
});
