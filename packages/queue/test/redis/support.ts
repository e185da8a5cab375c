// A queue in Redis with no R: the test plays the client and the workers.
import { Queue } from 'bullmq';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { RedisBackend } from '#queue/redis/redis-backend.js';
import { RedisWork } from '#queue/redis/redis-work.js';
import { startRedis } from '../../../../test/support/redis.js';

const COMMON = { output: 'plain', files: [] };
const CALL = { ...COMMON, target: { kind: 'eval', source: '1' }, args: [], plots: null, seed: null, timeout: 1000 };
export const SUCCESS = { ...COMMON, plots: [], runtime: 'rscript', durationMs: 1, cached: false, value: Buffer.of(7) };

let redis;
let queues = 0;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

/** `bull` is the queue as an operator opens it with BullMQ. */
export async function openQueue() {
  const name = `queue-${++queues}`;
  const open = () => RedisBackend.open({ redis: redis.url, queue: name }, expect.unreachable);
  const client = await open();
  const { redis: raw, prefix } = client.connection;
  const bull = new Queue(name, { connection: raw, prefix: `${prefix}bull`, skipMetasUpdate: true });
  onTestFinished(() => client.close());
  return {
    client,
    bull,
    raw,
    submit: (id, schedule = {}, { call, ...more } = {}) =>
      client.jobs.submit({ id, call: { ...CALL, ...call }, schedule, ...more }),
    async worker() {
      const backend = await open();
      const subscription = new RedisWork(backend, {
        lockDuration: 60_000,
        resultTtl: 60_000,
        onError() {},
      }).subscribe();
      onTestFinished(() => subscription.close().then(() => backend.close()));
      return subscription;
    },
  };
}

export async function complete(ticket) {
  await (await ticket.start('code')).attempt.finish(SUCCESS, []);
  await dispose(ticket, { next: 'end' });
}

export const dispose = (ticket, disposal) => ticket.hold(Promise.resolve(disposal));
export const idsOf = (tickets) => tickets.map(({ id }) => id).join('');
