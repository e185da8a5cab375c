import { randomBytes } from 'node:crypto';
import { Queue } from 'bullmq';
import { expect, test } from 'vitest';
import { startScript } from '../support/processes.js';
import { BULL, endOf, historyOf, PREFIX, rawClient, startFleet } from './fleet.js';

/** Submits calls from a client that dies once they are stored, as it comes to add their tickets. */
async function dieWhileSending(redis, calls) {
  const { signal } = await startScript(`
    import { Queue } from 'bullmq';
    import { connect } from 'drover';
    const calls = ${JSON.stringify(calls)};
    let left = calls.length;
    Queue.prototype.add = () => new Promise(() => --left === 0 && process.kill(process.pid, 'SIGKILL'));
    const R = await connect({ redis: '${redis.url}' });
    for (const [text, options] of calls) R.submit('base', 'nchar', [text], options);`).exited;
  expect(signal).toBe('SIGKILL');
  // Readers give a sender ten seconds, which these jobs have now had.
  const raw = rawClient(redis);
  for (const [, { id }] of calls) {
    const job = `${PREFIX}job:${id}`;
    for (const field of ['createdAt', 'queueingAt']) {
      if (await raw.hexists(job, field)) await raw.hincrby(job, field, -10_000);
    }
  }
}

test('runs a job that is sent again, after its client died between storing and queueing it', async () => {
  const { R, redis, worker } = await startFleet();
  const calls = [
    ['a', { id: 'plain' }],
    ['ab', { id: 'cached', cache: true }],
    ['abc', { id: 'delayed', delay: 10, priority: 2 }],
    [randomBytes(40_000).toString('hex'), { id: 'large' }],
  ] as const;
  await Promise.all([dieWhileSending(redis, [...calls, ['abcd', { id: 'unread' }]]), worker()]);
  for (const [, { id }] of calls) expect(await (await R.job(id)).status()).toMatchObject({ state: 'cancelled' });
  await expect(R.call('base', 'nchar', ['other'], { id: 'plain' })).rejects.toMatchObject({ code: 'INVALID_CALL' });
  const values = await Promise.all(calls.map(([text, options]) => R.call('base', 'nchar', [text], options)));
  expect([...values, await R.call('base', 'nchar', ['abcd'], { id: 'unread' })]).toEqual([1, 2, 3, 80_000, 4]);
  expect(await historyOf(await R.job('plain'))).toEqual(['1:queued', '1:running', '1:completed']);
  expect(await R.stats()).toMatchObject({ completed: 5, cancelled: 0 });
});

test('does not run a job that is sent again after someone cancelled it or removed it', async () => {
  const { R, redis } = await startFleet();
  const send = (id) => R.submit('base', 'nchar', ['a'], { id });
  await dieWhileSending(redis, [['a', { id: 'unqueued' }]]);
  await (await R.job('unqueued')).cancel();
  await (await send('cancelled')).cancel();
  const removed = await send('removed');
  const raw = rawClient(redis);
  const queue = new Queue('default', { connection: raw, prefix: `${PREFIX}bull` });
  await queue.remove(await raw.lindex(`${BULL}wait`, 0)).finally(() => queue.close());
  expect(await endOf(removed)).toBe('CANCELLED');
  for (const id of ['unqueued', 'cancelled', 'removed']) expect(await endOf(await send(id))).toBe('CANCELLED');
  expect(await R.stats()).toMatchObject({ queued: 0, cancelled: 3 });
});
