import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { r } from 'drover';
import { expect, test } from 'vitest';
import { freePort, until } from '../support/processes.js';
import { startCluster, startRedis } from '../support/redis.js';
import { beginMove, reshard, slotOf } from '../support/slots.js';
import { client, endOf, historyOf, range, startFleet, startHeld } from './fleet.js';

/** Its slot is 0, which is the first that `redis-cli` takes from a node. */
const queue = 'moving-5623';
const KEY = `{${queue}}`;
const LOCK_MS = 1500;
const MORE_MOVES = process.env.LONG_RUN ? 16 : 0;

/** Each does one piece of work, and checks its answer. */
const WORK = {
  call: async (R, at) => expect(await R.call('base', 'sum', [at, 1])).toBe(at + 1),
  cached: async (R, at) => expect(await R.call('base', 'abs', [-(at % 5)], { cache: true })).toBe(at % 5),
  delayed: async (R, at) => expect(await R.call('base', 'sum', [at], { delay: 50 })).toBe(at),
  async ranOnce(R) {
    const history = await historyOf(await R.submit('base', 'cat', ['x']));
    expect(history).toEqual(['1:queued', '1:running', '1:x', '1:completed']);
  },
  async retried(R) {
    const job = await R.submit('base', 'stop', ['no'], { attempts: 2, backoff: 20 });
    expect([await endOf(job), (await job.status()).attempt]).toEqual(['R_ERROR', 2]);
  },
  async cancelled(R) {
    const job = await R.submit('base', 'c', [], { delay: 600_000 });
    expect([await job.cancel(), await endOf(job)]).toEqual([true, 'CANCELLED']);
  },
  async large(R, at) {
    const text = randomBytes(at % 2 ? 50_000 : 700_000).toString('hex');
    expect((await R.call('base', 'identity', [text], { cache: { ttl: 1000 } })) === text).toBe(true);
  },
  async batch(R, at) {
    const texts = range(40).map((index) => String(at + index).repeat(index === 7 ? 70_000 : 1));
    const items = texts.map((text) => [text]);
    expect(String(await R.map('base', 'identity', items, { chunkSize: 10 })) === String(texts)).toBe(true);
  },
  async pipeline(R, at) {
    const first = await R.submit('base', 'sum', [await R.put(at), 1], { output: 'exact' });
    expect(await R.call('base', 'sum', [first, 1])).toBe(at + 2);
  },
  async lists(R) {
    expect((await R.jobs({ limit: 5 })).length).toBeGreaterThan(0);
    expect(await R.schedules()).toMatchObject([{ name: 'often' }]);
    expect((await R.stats()).delayed).toBeGreaterThan(0);
    await sleep(50);
  },
};

/** Keeps every kind of work in flight until `stop`. */
function startLoad(R) {
  const done = new Map();
  const failures = [];
  let isStopped = false;
  const loops = Object.entries(WORK).map(async ([kind, work]) => {
    for (let at = 0; !isStopped && failures.length === 0; done.set(kind, ++at))
      await work(R, at).catch((error) => failures.push(`${kind}: ${error.message}`));
  });
  return {
    /** Waits until each kind has ended once more, and the schedule has ticked. */
    async expectProgress() {
      const before = new Map(done);
      const [{ lastJob }] = await R.schedules();
      const isStuck = (kind) => failures.length === 0 && done.get(kind) === before.get(kind);
      await expect.poll(() => Object.keys(WORK).filter(isStuck)).toEqual([]);
      expect(failures).toEqual([]);
      await expect.poll(async () => (await R.schedules())[0].lastJob).not.toBe(lastJob);
    },
    async stop() {
      isStopped = true;
      await Promise.all(loops);
      expect(failures).toEqual([]);
    },
  };
}

/** Adds a node with no slots, which clients therefore do not know. */
async function addNode(cluster) {
  const node = await startRedis(['--cluster-enabled', 'yes', '--cluster-port', await freePort()]);
  const [{ port, busPort }] = cluster.nodes;
  await node.command('CLUSTER', 'MEET', '127.0.0.1', port, busPort);
  cluster.nodes.push(node);
  for (const each of cluster.nodes)
    await until(async () => /state:ok.*known_nodes:4/s.test(await each.command('CLUSTER', 'INFO')));
  return node;
}

test("a Cluster moves the queue's slot, and moves it back, under load [long]", {
  timeout: 90_000 + MORE_MOVES * 20_000,
}, async () => {
  const cluster = await startCluster();
  const [home, other] = cluster.nodes;
  const fleet = await startFleet({ server: cluster, queue, lockDuration: LOCK_MS, maxStalls: 0 });
  const place = { redis: cluster.url, queue, redisTimeout: 1000 };
  const [R, leaving] = await Promise.all([client(place), client(place), fleet.worker({ threads: 2 })]);
  const late = await R.submit('base', 'c', [], { delay: 3_600_000, priority: 2 });
  await R.schedule('often', { every: 300 }, 'base', 'c', [r.code('1')]);
  const held = await startHeld({ ...fleet, R });
  const load = startLoad(R);
  await load.expectProgress();

  // It outlasts the client's deadline and the lock of the job that is running.
  const slow = await beginMove(cluster, KEY, other);
  const unsent = leaving.call('base', 'c').catch(({ message }) => message);
  await slow.migrateAll({ steps: 12, pauseMs: LOCK_MS / 6 });
  await leaving.close();
  expect(await unsent).toBe('The connection was closed.');
  const joining = client(place);
  await slow.finish();
  await load.expectProgress();
  expect(await (await joining).call('base', 'sum', [1, 2])).toBe(3);

  await reshard(cluster, KEY, home);
  await load.expectProgress();

  const arrangements = [(keys) => keys.sort(), (keys) => keys.sort().reverse(), (keys) => keys];
  for (const at of range(MORE_MOVES)) {
    const target = at === MORE_MOVES - 1 ? await addNode(cluster) : cluster.nodes[(at + 1) % 3];
    const move = await beginMove(cluster, KEY, target);
    await move.migrateAll({ arrange: arrangements[Math.floor(at / 2) % 3], steps: 20, pauseMs: at });
    await move.finish();
    // Every other move follows at once, while the commands that waited are being sent.
    if (at % 2) await load.expectProgress();
  }

  held.release();
  expect([await endOf(held.job), held.count()]).toEqual([7, 1]);
  await load.stop();
  await R.unschedule('often');
  expect(await late.cancel()).toBe(true);
  await expect.poll(() => R.stats()).toMatchObject({ waiting: 0, queued: 0, delayed: 0, running: 0, workers: 1 });
  const { owner } = await slotOf(cluster, KEY);
  for (const node of cluster.nodes)
    expect((await node.command('CLUSTER', 'COUNTKEYSINSLOT', 0)) > 0).toBe(node === owner);
});
