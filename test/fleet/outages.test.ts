import { randomBytes } from 'node:crypto';
import { r } from 'drover';
import { expect, onTestFinished, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { startScript, until } from '../support/processes.js';
import { startCluster, startRedis, startRelay, startSentinel } from '../support/redis.js';
import { client, endOf, historyOf, PREFIX, range, startFleet, startHeld } from './fleet.js';

const DURABLE = ['--appendonly', 'yes', '--appendfsync', 'always'];

test.each(['SIGKILL', 'SIGSTOP'])(
  'settles connect, submit and close, and lets Node exit, when Redis gets %s [long for SIGSTOP]',
  async (signal) => {
    const redis = await startRedis();
    const script = startScript(`
    import { connect } from 'drover';
    const options = { redis: '${redis.url}', redisTimeout: 1500 };
    const R = await connect(options);
    const job = await R.submitEval('1');
    const waiting = job.result().catch((error) => error.code);
    console.log('connected');
    while (await job.status().catch(() => false));
    const tries = [connect(options), R.submitEval('1'), R.batch('base', 'c', [[1]]), job.cancel()];
    const codes = await Promise.all(tries.map((attempt) => attempt.catch((error) => error.code)));
    await R.close();
    console.log(...codes, await waiting);`);
    await script.waitFor(/connected/);
    redis.signal(signal);
    expect(await script.exited).toMatchObject({
      code: 0,
      stdout: `connected\n${range(5)
        .map(() => 'UNAVAILABLE')
        .join(' ')}\n`,
    });
  },
);

test('carries running jobs, readers and batches through a restart of Redis', async () => {
  const fleet = await startFleet({ redisArgs: DURABLE, threads: 2 });
  const { R, redis } = fleet;
  const worker = await fleet.worker();
  const { job, count, release, mark, hold } = await startHeld(fleet);
  const batch = await R.batch('base', 'identity', [[r.code(`${mark}; ${hold}; 0`)], [1], [2]]);
  const [history, items] = [historyOf(job), collect(batch.results())];
  await until(() => count() === 2);
  await redis.stop();
  release();
  await worker.waitFor(/queue error/);
  await redis.start();
  expect(await history).toEqual(['1:queued', '1:running', '1:started', '1:completed']);
  expect((await items).map(({ value }) => value)).toEqual([0, 1, 2]);
  expect([count(), await R.eval('1')]).toEqual([2, 1]);
});

test('rejects the jobs that a restart emptied, and its workers resume', async () => {
  const fleet = await startFleet();
  const { R, redis } = fleet;
  const worker = await fleet.worker();
  const ends = [(await startHeld(fleet)).job, await R.submitEval('1')].map(endOf);
  const items = collect((await R.batch('base', 'c', [[1]])).results()).catch(({ code }) => code);
  await redis.stop();
  await redis.start();
  expect(await Promise.all([...ends, items])).toEqual(['NOT_FOUND', 'NOT_FOUND', 'NOT_FOUND']);
  expect(await R.eval('2')).toBe(2);
  await expect.poll(() => R.workers()).toMatchObject([{ id: worker.id }]);
});

test('waits out a Redis that refuses writes', async () => {
  const fleet = await startFleet();
  const { R, redis } = fleet;
  await fleet.worker();
  const { job, count, release } = await startHeld(fleet);
  const end = endOf(job);
  await redis.command('CONFIG', 'SET', 'min-replicas-to-write', 1);
  release();
  await expect(R.submitEval('1')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await until(async () => (await redis.info('total_error_replies')) > 15);
  await redis.command('CONFIG', 'SET', 'min-replicas-to-write', 0);
  expect([await end, count(), await R.eval('2')]).toEqual([7, 1, 2]);
});

test("gives every event once, in order, while the listener's connections drop", async () => {
  const { R, redis, worker } = await startFleet();
  await worker();
  const job = await R.submitEval('for (i in 1:60) { cat(i, ""); Sys.sleep(0.02) }');
  const events = [];
  for await (const event of job.events()) {
    if (events.push(event) % 4 === 0)
      await redis.command('CLIENT', 'KILL', 'TYPE', events.length % 8 ? 'pubsub' : 'normal');
  }
  expect(events.map(({ id }) => id - 1)).toEqual(range(events.length));
  expect(events.map(({ text = '' }) => text).join('')).toBe(
    range(60)
      .map((at) => `${at + 1} `)
      .join(''),
  );
});

test.each(['SIGKILL', 'SIGSTOP'])(
  'leaves no caller hanging when Sentinel replaces a primary after %s [long for SIGSTOP]',
  async (signal) => {
    const server = await startSentinel();
    const fleet = await startFleet({ server, lockDuration: 2000, maxStalls: 20 });
    const worker = await fleet.worker({ threads: 2 });
    const held = await startHeld(fleet);
    const jobs = [
      held.job,
      ...(await Promise.all(range(40).map((n) => fleet.R.submitEval('Sys.sleep(0.05); n', { n })))),
    ];
    const ends = Promise.all(jobs.map(endOf));
    // Replication is asynchronous, and what the replica lacks would be lost.
    const offset = await server.primary.info('master_repl_offset');
    await until(async () => (await server.replica.info('slave_repl_offset')) >= offset);
    server.primary.signal(signal);
    await server.sentinel.waitFor(/\+switch-master/);
    held.release();
    expect(await ends).toEqual([7, ...range(40)]);
    expect(await fleet.R.eval('2')).toBe(2);
    await Promise.all([server.sentinel.stop('SIGKILL'), server.replica.stop()]);
    expect(await worker.stop()).toMatchObject({ code: 0 });
  },
);

test('carries a running job and its reader through a restart of every Cluster node [long]', async () => {
  const server = await startCluster(DURABLE);
  const fleet = await startFleet({ server });
  const worker = await fleet.worker({ threads: 2 });
  const { job, release } = await startHeld(fleet);
  const history = historyOf(job);
  // The queue's node goes first, so that commands fail before the whole Cluster is seen to be away.
  for (const node of server.nodes) if (await node.command('DBSIZE')) await node.stop();
  await server.stop();
  release();
  await worker.waitFor(/queue error/);
  await Promise.all(server.nodes.map((node) => node.start()));
  expect(await history).toEqual(['1:queued', '1:running', '1:started', '1:completed']);
  expect(await fleet.R.eval('2')).toBe(2);
  await server.stop();
  expect(await worker.stop()).toMatchObject({ code: 0 });
});

test('reconnects when its connections go silent, with no reset', async () => {
  const redis = await startRedis();
  const relay = await startRelay(redis.port);
  onTestFinished(relay.close);
  const fleet = await startFleet({ server: relay, redisTimeout: 1500 });
  await fleet.worker({ threads: 2 });
  const R = await client({ redis: relay.url, redisTimeout: 1500 });
  const { job, count, release } = await startHeld({ ...fleet, R });
  relay.silence();
  release();
  expect([await endOf(job), count(), await R.eval('2')]).toEqual([7, 1, 2]);
});

test('refuses new work when Redis is full, and still works off what fills it', async () => {
  const { R, redis, worker } = await startFleet();
  const jobs = await Promise.all(range(12).map(() => R.submit('base', 'length', [randomBytes(1e6)])));
  const batch = await R.batch('base', 'length', [[1], [[1, 2]]]);
  await redis.command('CONFIG', 'SET', 'maxmemory', (await redis.info('used_memory')) - 3e6);
  const full = { code: 'LIMIT', message: expect.stringContaining('is full') };
  await expect(R.eval('1')).rejects.toMatchObject(full);
  await expect(R.batch('base', 'c', [[1]])).rejects.toMatchObject(full);
  expect(await R.stats()).toMatchObject({ queued: 13 });

  await worker();
  const ends = await Promise.all(jobs.map(endOf));
  expect([ends[0], ends.at(-1)]).toEqual(['LIMIT', 1e6]);
  expect((await collect(batch.results())).map(({ value }) => value)).toEqual([1, 2]);
  await expect(R.call('base', 'raw', [2e7], { cache: true })).rejects.toMatchObject(full);
  await expect(R.map('base', 'raw', [[2e7]], { cache: true })).rejects.toMatchObject(full);
  expect(await redis.command('KEYS', `${PREFIX}cache:*`)).toEqual([]);
});

test('warns of an evicting policy, and once of a queue with no worker', async () => {
  const { redis, worker } = await startFleet();
  await redis.command('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lru');
  const script = startScript(`
    import { connect } from 'drover';
    const R = await connect({ redis: '${redis.url}' });
    console.log(await Promise.all([R.eval('1'), R.eval('2'), R.eval('3', {}, { delay: 2500 })]));
    await R.close();`);
  await script.waitFor(/has no worker/);
  const { output } = await worker();
  const { stdout, stderr } = await script.exited;
  expect(stdout).toBe('[ 1, 2, 3 ]\n');
  expect(stderr.match(/allkeys-lru|has no worker/g)).toEqual(['allkeys-lru', 'has no worker']);
  expect(output.stderr).toMatch(/"level":"warn".*allkeys-lru/);
});
