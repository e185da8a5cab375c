import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import pMap from 'p-map';
import { expect, test } from 'vitest';
import { descendantsOf, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { BULL, client, PREFIX, range, report } from './fleet.js';

// Short, unless SOAK_JOBS asks for more. A fork costs several times a reset.
const SOAKS = [
  [Number(process.env.SOAK_JOBS ?? 5000), 'reset'],
  [Number(process.env.SOAK_JOBS ?? 200), 'process'],
];
const ROUNDS = 10;
const SOURCE = `cat(n); writeLines('x', 'out.txt'); writeLines('x', tempfile()); if (n %% 50 == 0) stop('boom'); n`;

function megabytesOf(pid) {
  try {
    return Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmRSS:\s*(\d+)/)[1]) / 1024;
  } catch {
    return 0;
  }
}

function measure(pid, folder) {
  const children = descendantsOf(pid);
  return {
    nodeMb: Math.round(megabytesOf(pid)),
    largestRMb: Math.round(Math.max(...children.map((child) => megabytesOf(child.pid)))),
    processes: children.length,
    openFiles: readdirSync(`/proc/${pid}/fd`).length,
    temporaryFiles: spawnSync('find', [folder], { encoding: 'utf8' }).stdout.split('\n').length,
  };
}

test.for(SOAKS)(
  'levels off over %i jobs (%s), and leaves Redis as it was',
  { timeout: SOAKS[0][0] * 100 + 120_000 },
  async ([jobs, isolation]) => {
    const redis = await startRedis(['--latency-tracking', 'no']);
    const folder = tempFolder();
    const options = {
      redis: redis.url,
      runtime: 'rscript',
      isolation,
      threads: 2,
      resultTtl: 5000,
    };
    const worker = await startWorkerProcess(options, { env: { TMPDIR: folder } });
    const R = await client({ redis: redis.url });
    const redisBefore = await redis.info('used_memory');
    const began = Date.now();
    const samples = [];
    for (const round of range(ROUNDS)) {
      const numbers = range(jobs / ROUNDS).map((at) => (round * jobs) / ROUNDS + at);
      const call = (n) => R.eval(SOURCE, { n }, { cache: n % 10 === 1 && { ttl: 1000 } }).catch(({ code }) => code);
      expect(await pMap(numbers, call, { concurrency: 8 })).toEqual(numbers.map((n) => (n % 50 ? n : 'R_ERROR')));
      samples.push(measure(worker.pid, folder));
    }
    const seconds = (Date.now() - began) / 1000;

    const least = (some, name) => Math.min(...some.map((sample) => sample[name]));
    const growth = (name) =>
      least(samples.slice(-3), name) - Math.max(...samples.slice(2, 5).map((sample) => sample[name]));
    const lasting = [
      `${PREFIX}meta`,
      `${PREFIX}workers`,
      ...['meta', 'id', 'events', 'stalled-check', 'marker'].map((key) => BULL + key),
    ];
    await expect
      .poll(async () =>
        (await redis.command('KEYS', '*')).filter((key) => !lasting.includes(key) && !key.includes(':history:')),
      )
      .toEqual([]);
    // What stays is the text of the scripts.
    await expect.poll(() => redis.info('used_memory')).toBeLessThan(redisBefore + 1_000_000);
    report({ jobs, isolation, seconds, redisBefore, redisAfter: await redis.info('used_memory'), samples });
    expect(growth('nodeMb')).toBeLessThan(40);
    expect(growth('largestRMb')).toBeLessThan(20);
    for (const name of ['processes', 'openFiles', 'temporaryFiles']) expect(growth(name), name).toBeLessThan(5);
  },
);
