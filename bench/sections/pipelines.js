import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { connect } from 'drover';
import { Redis } from 'ioredis';
import { tempFolder } from '../../test/support/processes.js';
import { startRedis } from '../../test/support/redis.js';
import { open, startWorkerProcess } from '../../test/support/workers.js';
import { inTurn, time } from '../measure.js';
import { atLeast, atMost, table } from '../report.js';

const EXACT = { output: 'exact' };

export async function pipelines(redis) {
  await resultInStorage();
  const { R, close } = await open({ redis, threads: 2 });
  await steps(R);
  await storedValue(R);
  await growth(R, redis);
  await close();
}

async function chainOn(R, first, length) {
  let last = first;
  for (let step = 0; step < length; step++) last = await R.submit('base', 'sum', [last, 1], EXACT);
  return last;
}

/** A chain is timed with the sending of its steps, as lone calls are. */
async function steps(R) {
  const length = 500;
  const check = ({ values }) => assert.equal(values[0], length);
  const lone = async () => {
    let value = 0;
    for (let step = 0; step < length; step++) value = await R.call('base', 'sum', [value, 1], EXACT);
    return value;
  };
  const chain = async () => (await (await chainOn(R, 0, length)).result()).value;
  const measures = { lone: () => time(lone, check), chain: () => time(chain, check) };
  await inTurn(measures, 1);
  const ms = await inTurn(measures, 5);
  table(
    'Steps',
    ['', 'ms each'],
    [
      ['A lone call', ms.lone / length],
      ['A step of a chain', ms.chain / length],
    ],
  );
  atMost('A step of a chain: time, against a lone call', 1.5, ms.chain / ms.lone);
}

async function storedValue(R) {
  const value = new Float64Array(6_250_000).fill(1);
  const hundred = (argument) => async () => {
    const began = performance.now();
    const x = await argument();
    for (let call = 0; call < 100; call++) assert.equal(await R.call('base', 'sum', [x, call]), value.length + call);
    return (performance.now() - began) / 1000;
  };
  // A new value each round, so that each pays for its put and its first fetch.
  const put = () => {
    value[0]++;
    value[1]--;
    return R.put(value, { ttl: 60_000 });
  };
  const { sent, stored } = await inTurn({ sent: hundred(() => value), stored: hundred(put) });
  table(
    '100 calls on 50 MB',
    ['', 'Seconds'],
    [
      ['Sent each time', sent],
      ['Put once', stored],
    ],
  );
  atLeast('100 calls on 50 MB: `R.put`, against sending it each time', 3, sent / stored);
}

async function growth(R, url) {
  const raw = new Redis(url);
  await raw.config('SET', 'slowlog-log-slower-than', 1000, 'slowlog-max-len', 100_000);
  const shapes = {
    Chain: async (first, count) => [await chainOn(R, first, count)],
    'Waiting on one': async (first, count) => {
      const jobs = [];
      while (jobs.length < count) jobs.push(await R.submit('base', 'sum', [first, 1], EXACT));
      return jobs;
    },
  };
  const rows = [];
  for (const [shape, send] of Object.entries(shapes)) {
    for (const [end, state] of [
      ['complete', 'completed'],
      ['fail', 'failed'],
    ]) {
      const seconds = [];
      await raw.slowlog('RESET');
      for (const count of [1000, 10_000]) {
        // The first job waits for a batch whose input is held back, so that all are sent before any runs.
        let open;
        const opened = new Promise((resolve) => (open = resolve));
        const gate = await R.batch(
          'base',
          'sqrt',
          (async function* () {
            yield [await opened];
          })(),
        );
        await send(await R.submit('base', 'sum', [0], { ...EXACT, after: [gate] }), count);
        const target = (await R.stats())[state] + count + 1;
        const began = performance.now();
        open(end === 'fail' ? 'a' : 1);
        while ((await R.stats())[state] < target) await sleep(10);
        seconds.push((performance.now() - began) / 1000);
      }
      const longest = Math.max(1, ...(await raw.slowlog('GET', -1)).map(([, , microseconds]) => microseconds / 1000));
      rows.push([`${shape}, to ${end}`, ...seconds, seconds[1] / seconds[0], longest]);
    }
  }
  raw.disconnect();
  table('Many dependents', ['', '1,000, s', '10,000, s', 'Ratio', 'Longest script, ms'], rows);
  atMost('Ten times the dependents: time, at worst', 12, Math.max(...rows.map((row) => row[3])));
}

async function resultInStorage() {
  const rows = [];
  for (const storage of [undefined, pathToFileURL(tempFolder()).href]) {
    const redis = await startRedis();
    const place = { redis: redis.url, storage };
    const [worker, R] = await Promise.all([startWorkerProcess(place), connect(place)]);
    await R.call('base', 'raw', [1]);
    const before = await redis.info('used_memory');
    const ms = await time(
      () => R.call('base', 'raw', [2e8]),
      (bytes) => assert.equal(bytes.length, 2e8),
    );
    rows.push([storage ? 'In a folder' : 'In Redis', ms, ((await redis.info('used_memory_peak')) - before) / 1e6]);
    await Promise.all([R.close(), worker.stop()]);
    await redis.stop();
  }
  table('A result of 200 MB', ['', 'ms', "Added to Redis's peak, MB"], rows);
  atMost("A result of 200 MB with `storage`: added to Redis's peak", 5, rows[1][2], ' MB');
}
