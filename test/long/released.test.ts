// The released commit, installed from this repository's history, beside this build.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as current from 'drover';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { runsLog } from '../behaviour/runs-log.js';
import { DROVER, ROOT, start, tempFolder, until } from '../support/processes.js';
import { startRedis } from '../support/redis.js';

const RELEASED_COMMIT = '344adcb';
const LARGE = Float64Array.from({ length: 50_000 }, (_, at) => Math.sin(at));
const ROWS = Array.from({ length: 20 }, (_, x) => ({ x, z: x % 3, y: 2 * x + (x % 3) }));

const builds = { current: { ...current, command: DROVER } };
beforeAll(async () => {
  const app = tempFolder();
  const commit = execFileSync('git', ['rev-parse', RELEASED_COMMIT], { cwd: ROOT, encoding: 'utf8' }).trim();
  writeFileSync(join(app, 'package.json'), '{ "private": true }');
  const flags = ['--no-audit', '--no-fund', '--prefer-offline'];
  const { code, stderr } = await start('npm', ['install', ...flags, `git+file://${ROOT}#${commit}`], { cwd: app })
    .exited;
  if (code !== 0) throw new Error(stderr);
  const main = join(app, 'node_modules/drover/dist/main/src');
  builds.released = { ...(await import(join(main, 'index.js'))), command: join(main, 'cli/drover.js') };
}, 600_000);

async function startQueue() {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  return {
    async client(build) {
      const R = await builds[build].connect({ redis: redis.url });
      onTestFinished(() => R.close());
      return { R, r: builds[build].r };
    },
    async worker(build, flags = []) {
      const worker = start(process.execPath, [
        builds[build].command,
        'worker',
        '--redis',
        redis.url,
        '--threads',
        '1',
        ...flags,
      ]);
      onTestFinished(() => worker.stop());
      await worker.waitFor(/"msg":"ready"/);
      return worker;
    },
  };
}

/** Sends one of each kind of work, under ids by which `expectWhole` finds it. */
async function send({ R, r }) {
  const busy = "cat('out'); message('err'); warning('careful'); plot(1); file.copy('in', 'out'); sum(x)";
  await R.submitEval(busy, { x: [1, 2] }, { id: 'busy', files: { in: 'text' } });
  await R.submitEval("stop('boom')", {}, { id: 'failed' });
  await R.submit('base', 'identity', [LARGE], { id: 'large', cache: true });
  await R.submit('stats', 'lm', [r.formula('y ~ x'), ROWS], { id: 'model', output: 'exact' });
  await R.batch('base', 'rev', [[[1, 2]], [LARGE], [r.code("stop('boom')")]], { id: 'items' });
  await R.batch('base', 'match', [[LARGE[7]]], { id: 'shared', shared: { table: LARGE } });
}

async function expectWhole({ R }) {
  const resultOf = async (id) => (await R.job(id)).result();
  const itemsOf = async (id) =>
    (await collect((await R.getBatch(id)).results())).map(({ value, error }) => error?.code ?? value);
  const busy = await resultOf('busy');
  expect(busy).toMatchObject({ value: 3, stdout: 'out', stderr: 'err\n', warnings: [{ message: 'careful' }] });
  expect([busy.plots.length, String(Buffer.from(busy.files.out))]).toEqual([1, 'text']);
  await expect(resultOf('failed')).rejects.toMatchObject({ code: 'R_ERROR', r: { message: 'boom' } });
  expect((await resultOf('large')).value).toEqual([...LARGE]);
  expect((await resultOf('model')).value.attributes.class.values).toEqual(['lm']);
  expect([await itemsOf('items'), await itemsOf('shared')]).toEqual([[[2, 1], [...LARGE].reverse(), 'R_ERROR'], [8]]);
  const hit = await (await R.submit('base', 'identity', [LARGE], { cache: true })).result();
  expect([hit.cached, hit.value]).toEqual([true, [...LARGE]]);
}

test('what the release stored opens whole, with no worker', async () => {
  const { client, worker } = await startQueue();
  const [old, running] = await Promise.all([client('released'), worker('released')]);
  await send(old);
  await expectWhole(old);
  await running.stop();
  await expectWhole(await client('current'));
});

test.each([
  ['released', 'current'],
  ['current', 'released'],
])('a %s client is served by a %s worker, and both clients read the results', async (clientBuild, workerBuild) => {
  const { client, worker } = await startQueue();
  const sender = await client(clientBuild);
  await send(sender);
  await worker(workerBuild);
  await expectWhole(sender);
  await expectWhole(await client(workerBuild));
  const { R, r } = sender;
  const { value: model } = await (await R.job('model')).result();
  expect((await R.call('stats', 'predict', [model, [{ x: 0 }]]))[1]).toBeCloseTo(0.9, 10);
  if (workerBuild !== 'current') return;
  expect((await R.call('stats', 'update', [model, r.formula('. ~ . + z')])).coefficients.z).toBeCloseTo(1, 10);
});

test('a value of megabytes goes in the form that its client reads, or the error says to upgrade the workers', async () => {
  const { client, worker } = await startQueue();
  const bytes = randomBytes(3e6);
  const [old, fresh, oldWorker] = await Promise.all([client('released'), client('current'), worker('released')]);
  const upgrade = { code: 'INVALID_CALL', message: expect.stringContaining("Upgrade the queue's workers") };
  await expect(fresh.R.call('base', 'identity', [bytes])).rejects.toMatchObject(upgrade);
  expect(await fresh.R.call('base', 'raw', [3e6])).toHaveLength(3e6);
  await Promise.all([oldWorker.stop(), worker('current')]);
  for (const { R } of [fresh, old, fresh]) {
    expect(bytes.equals(await R.call('base', 'identity', [bytes], { cache: true }))).toBe(true);
  }
  expect(bytes.equals(await old.R.call('base', 'identity', [bytes]))).toBe(true);
});

test.each(['process', 'reset'])(
  'a rolling upgrade under load, under %s, loses nothing and runs nothing twice',
  { timeout: 300_000 },
  async (isolation) => {
    const { client, worker: startWorker } = await startQueue();
    const worker = (build) => startWorker(build, ['--isolation', isolation]);
    const { mark, count } = runsLog(tempFolder());
    const oldWorkers = await Promise.all([worker('released'), worker('released')]);
    const senders = await Promise.all([client('released'), client('current')]);
    let sent = 0;
    let upgrading = true;
    const keepSending = async ({ R, r }) => {
      while (upgrading) {
        const numbers = [++sent, ++sent, ++sent];
        const [first, ...items] = numbers.map((number) => `${mark}; ${number}`);
        const lists = items.map((source) => [r.code(source)]);
        expect((await Promise.all([R.eval(first), R.map('base', 'identity', lists)])).flat()).toEqual(numbers);
      }
    };
    const load = Promise.all([...senders, ...senders].map(keepSending));
    const serveMore = (from = count()) => Promise.race([load, until(() => count() >= from + 60)]);
    for (const old of oldWorkers) {
      await worker('current');
      await serveMore();
      expect((await old.stop()).code).toBe(0);
      await serveMore();
    }
    upgrading = false;
    await load;
    expect(count()).toBe(sent);
  },
);

test('a released client copes with a job that waits, and a released worker may end what it waits for', async () => {
  const { client, worker } = await startQueue();
  const [old, { R }] = await Promise.all([client('released'), client('current')]);
  const first = await R.job((await old.R.submit('base', 'sum', [1, 2], { output: 'exact' })).id);
  const [next, dropped] = [await R.submit('base', 'sqrt', [first]), await R.submitEval('1', {}, { after: [first] })];
  const doomed = await R.submitEval('1', {}, { after: [dropped] });
  expect((await (await old.R.job(next.id)).status()).state).toBe('waiting');
  expect([(await old.R.jobs()).map(({ id }) => id), (await old.R.stats()).queued]).toEqual([[first.id], 1]);
  expect(await (await old.R.job(dropped.id)).cancel()).toBe(true);
  const oldWorker = await worker('released');
  await first.result();
  await Promise.all([oldWorker.stop(), worker('current')]);
  expect((await (await old.R.job(next.id)).result()).value).toBe(Math.sqrt(3));
  await expect(doomed.result()).rejects.toMatchObject({ code: 'DEPENDENCY_FAILED' });
  expect(await old.R.jobs({ state: 'failed' })).toMatchObject([
    { id: doomed.id, error: { code: 'DEPENDENCY_FAILED' } },
  ]);
  await expect((await old.R.job(doomed.id)).result()).rejects.toMatchObject({ name: 'DroverError' });
});
