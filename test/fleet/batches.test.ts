import { r } from 'drover';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { startScript, until } from '../support/processes.js';
import { PREFIX, range, report, startFleet } from './fleet.js';

const ITEMS = Number(process.env.BATCH_ITEMS ?? 100_000);

const sources = (code) => code.map((source) => [r.code(source)]);
const valuesOf = async (batch) => (await collect(batch.results())).map(({ value, error }) => error?.code ?? value);

/** A client in a process of its own. `heap()` notes the megabytes that survive a collection. */
function startClient(url, body) {
  const source = `
    import { connect, r } from 'drover';
    const R = await connect({ redis: '${url}' });
    const heaps = [];
    const heap = () => heaps.push((gc(), Math.round(process.memoryUsage().heapUsed / 1e5) / 10));
    ${body}`;
  return startScript(source, { env: { NODE_OPTIONS: '--expose-gc' } });
}

test(`collects ${ITEMS} items from two workers after their client is killed [long]`, {
  timeout: 120_000 + ITEMS * 10,
}, async () => {
  const { redis, worker } = await startFleet({ logLevel: 'debug' });
  const bad = {
    [ITEMS - 900]: "stop('boom')",
    [ITEMS - 600]: 'tools::pskill(Sys.getpid(), 9)',
    [ITEMS - 300]: 'repeat {}',
  };
  const sender = startClient(
    redis.url,
    `const bad = ${JSON.stringify(bad)};
    function* lists() {
      for (let at = 0; at < ${ITEMS}; at++) {
        if (at % ${ITEMS / 10} === 0) heap();
        yield [at in bad ? r.code(bad[at]) : at];
      }
    }
    await (await R.batch('base', '-', lists(), { id: 'big', timeout: 3000, maxPending: Infinity })).submitted;
    console.log(JSON.stringify(heaps));`,
  );
  const sent = JSON.parse((await sender.waitFor(/^\[.*\]$/m))[0]);
  await sender.stop('SIGKILL');
  const workers = await Promise.all([worker(), worker()]);
  const began = Date.now();
  const collector = startClient(
    redis.url,
    `const errors = {};
    let right = 0;
    for await (const { index, value, error } of (await R.getBatch('big')).results()) {
      if (error) errors[index] = error.code;
      else if (value === -index) right++;
      if (index % ${ITEMS / 10} === 0) heap();
    }
    console.log(JSON.stringify({ errors, right, heaps }));
    await R.close();`,
  );
  const { errors, right, heaps } = JSON.parse((await collector.exited).stdout);
  const redisBytes = await redis.info('used_memory');
  report({ items: ITEMS, seconds: (Date.now() - began) / 1000, sent, collected: heaps, redisBytes });
  expect(errors).toEqual({ [ITEMS - 900]: 'R_ERROR', [ITEMS - 600]: 'CRASHED', [ITEMS - 300]: 'TIMEOUT' });
  expect(right).toBe(ITEMS - 3);
  for (const megabytes of [sent, heaps]) expect(megabytes.at(-1) - megabytes[1]).toBeLessThan(4);
  for (const { output } of workers) expect(output.stderr).toContain('chunk ended');
});

test('draws the same bootstrap on one worker and on three, whatever the chunks [long]', async () => {
  const { R, worker } = await startFleet({ prologue: 'resample <- function(x) mean(sample(x, replace = TRUE))' });
  const lists = range(60).map(() => ['resample']);
  const bootstrap = (chunkSize) =>
    R.map('base', 'do.call', lists, { seed: 42, chunkSize, shared: { args: r.list([range(1000)]) } });
  await worker();
  const alone = await bootstrap(60);
  expect(new Set(alone).size).toBeGreaterThan(55);
  await Promise.all([worker(), worker()]);
  for (const chunkSize of [1, 7, undefined]) expect(await bootstrap(chunkSize)).toEqual(alone);
});

test.each(['SIGKILL', 'SIGTERM'])('finishes a chunk whose worker gets %s', async (signal) => {
  const { R, worker, runs } = await startFleet(
    signal === 'SIGKILL' ? { lockDuration: 1500, maxStalls: 20 } : { grace: 100, maxStalls: 0 },
  );
  const { mark, hold, count, release } = runs();
  const first = await worker();
  const code = range(12).map((at) => (at === 6 ? `${mark}; ${hold}; 6` : `${at}`));
  const batch = await R.batch('base', 'identity', sources(code), { chunkSize: 4 });
  await until(count);
  await first.stop(signal);
  release();
  await worker();
  expect(await valuesOf(batch)).toEqual(range(12));
  expect(await batch.progress()).toMatchObject({ state: 'completed', completed: 12, failed: 0 });
});

test('fails only the item that keeps ending its worker [long]', async () => {
  const { R, worker, runs } = await startFleet({ lockDuration: 1000, maxStalls: 1 });
  const { mark, hold, count } = runs();
  let current = await worker();
  const batch = await R.batch('base', 'identity', sources(['0', `${mark}; ${hold}`, '2']), { chunkSize: 3 });
  // Once in the whole chunk, and twice alone.
  for (const runs of [1, 2, 3]) {
    await until(() => count() === runs);
    await current.stop('SIGKILL');
    current = await worker();
  }
  expect([await valuesOf(batch), count()]).toEqual([[0, 'CRASHED', 2], 3]);
});

test('tells the reader of a batch whose client died while sending, and resumes it under its id', async () => {
  const { R, redis, worker } = await startFleet();
  await worker();
  const sender = startClient(
    redis.url,
    `async function* lists() { yield* [[0], [1]]; await new Promise(() => {}); }
    await R.batch('base', 'identity', lists(), { id: 'cut' });
    console.log('waiting');`,
  );
  await sender.waitFor(/waiting/);
  const batch = await R.getBatch('cut');
  await expect.poll(() => batch.progress()).toMatchObject({ completed: 2, submitted: false });
  await sender.stop('SIGKILL');
  await redis.command('HINCRBY', `${PREFIX}batch:cut`, 'fedAt', -60_000);
  await expect(valuesOf(batch)).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('after 2 items'),
  });
  const again = await R.batch('base', 'identity', [['stored'], ['stored'], [2]].values(), { id: 'cut' });
  expect(await valuesOf(again)).toEqual([0, 1, 2]);
});

test('spreads slow items that follow quick ones, and lets single calls through', async () => {
  const { R, worker, runs } = await startFleet();
  const { mark, count } = runs();
  await Promise.all([worker(), worker()]);
  const code = [...range(400).map(() => '0'), ...range(24).map(() => `${mark}; Sys.sleep(0.3); Sys.getpid()`)];
  const batch = await R.batch('base', 'identity', sources(code));
  expect(new Set((await valuesOf(batch)).slice(400)).size).toBeGreaterThan(1);

  const long = await R.batch('base', 'identity', sources(range(5000).map(() => `${mark}; Sys.sleep(0.1)`)));
  await until(() => count() > 30);
  for (const n of range(3)) expect(await R.call('base', 'identity', [n])).toBe(n);
  expect((await long.progress()).completed).toBeLessThan(1000);
  await long.cancel();
  await expect.poll(() => R.stats()).toMatchObject({ queued: 0, running: 0 });
});
