import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { connect } from 'drover';
import { startWorker } from 'drover/worker';
import { Cluster, Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { drover, freePort } from '../support/processes.js';
import { startCluster, startRedis, startTlsRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { client, endOf, historyOf, range, startFleet } from './fleet.js';

const RUNTIME = { runtime: 'rscript', isolation: 'reset', threads: 1 };
const PASSWORD = 'hunter2/@:right';

test('calls over TLS with a password, and refuses a certificate that it does not trust', async () => {
  const { port, ca } = await startTlsRedis(['--requirepass', PASSWORD]);
  const url = `rediss://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`;
  const worker = await startWorkerProcess(
    { redis: url, ...RUNTIME, logLevel: 'debug' },
    { env: { NODE_EXTRA_CA_CERTS: ca } },
  );
  const R = await client({ redis: { host: '127.0.0.1', port, password: PASSWORD, tls: { ca: readFileSync(ca) } } });
  expect(await R.call('stats', 'median', [[1, 5, 9]])).toBe(5);
  await expect(connect({ redis: url, redisTimeout: 2000 })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringMatching(/self.signed/),
  });
  expect(inspect([await worker.stop(), await R.jobs()], { depth: null })).not.toContain('hunter2');
});

test('takes Redis and Cluster instances, and leaves them open', async () => {
  const [single, { nodes }] = await Promise.all([startRedis(), startCluster()]);
  for (const redis of [new Redis(single.url), new Cluster([{ host: '127.0.0.1', port: nodes[0].port }])]) {
    const [worker, R] = await Promise.all([startWorker({ redis, ...RUNTIME }), connect({ redis })]);
    expect(await R.map('base', 'sqrt', [[4], [9]])).toEqual([2, 3]);
    await Promise.all([R.close(), worker.close()]);
    expect(await redis.ping()).toBe('PONG');
    redis.disconnect();
  }
});

test('shows no password, right or wrong, in an error or a log', async () => {
  const { port } = await startRedis(['--requirepass', PASSWORD]);
  // This one repeats the password in its reply.
  const echoing = await startRedis(['--rename-command', 'AUTH', '', '--rename-command', 'HELLO', '']);
  const wrong = `redis://:hunter2@127.0.0.1:${port}`;
  const places = [
    wrong,
    { host: '127.0.0.1', port, password: 'hunter2' },
    `redis://:hunter2@127.0.0.1:${echoing.port}`,
    `redis://:hunter2@127.0.0.1:${await freePort()}`,
    `redis+cluster://:hunter2@127.0.0.1:${port}`,
    `redis+sentinel://:hunter2@127.0.0.1:${port}/main?sentinelPassword=hunter2`,
    'redis://:hunter2@127.0.0.1:port',
    ':hunter2@127.0.0.1',
  ];
  const errors = await Promise.all(
    places.flatMap((redis) =>
      [connect, startWorker].map((open) => open({ redis, redisTimeout: 2000 }).catch((error) => error)),
    ),
  );
  expect(errors.map(({ code }) => code)).toEqual(range(16).map((at) => (at < 12 ? 'UNAVAILABLE' : 'INVALID_CALL')));
  expect(errors[0].message).toContain('WRONGPASS');
  const exits = await Promise.all(['worker', 'status'].map((command) => drover([command, '--redis', wrong])));
  expect(exits.map(({ code }) => code)).toEqual([1, 1]);
  expect(inspect([errors, exits], { depth: null, showHidden: true })).not.toContain('hunter2');
});

test('resumes when a password that was withdrawn works again, and logs it nowhere', async () => {
  const redis = await startRedis(['--user', 'app', 'on', '>hunter2', '~drover:*', '&drover:*', '+@all', '-@admin']);
  const fleet = await startFleet({ server: { url: `redis://app:hunter2@127.0.0.1:${redis.port}` } });
  const worker = await fleet.worker({ logLevel: 'debug' });
  await redis.command('ACL', 'SETUSER', 'app', 'off');
  await redis.command('CLIENT', 'KILL', 'USER', 'app');
  await worker.waitFor(/WRONGPASS/);
  await redis.command('ACL', 'SETUSER', 'app', 'on');
  await expect.poll(() => fleet.R.eval('1')).toBe(1);
  expect(await worker.stop()).toMatchObject({ code: 0, stderr: expect.not.stringContaining('hunter2') });
});

test('watches 1,000 jobs on two connections [long]', async () => {
  const { R, redis, worker } = await startFleet();
  const jobs = await Promise.all(range(1000).map((n) => R.submit('base', 'identity', [n])));
  const [ends, histories] = [jobs.map(endOf), jobs.map(historyOf)];
  await jobs.at(-1).status();
  // The third is the one that asks.
  await expect.poll(() => redis.info('connected_clients')).toBe(3);
  await worker({ threads: 2 });
  expect(await Promise.all(ends)).toEqual(range(1000));
  expect(await Promise.all(histories)).toEqual(jobs.map(() => ['1:queued', '1:running', '1:completed']));
});
