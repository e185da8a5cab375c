import { randomBytes } from 'node:crypto';
import { Queue } from 'bullmq';
import { expect, test } from 'vitest';
import { BULL, endOf, historyOf, PREFIX, rawClient, startFleet } from './fleet.js';

async function removeTicket(redis, id) {
  const raw = rawClient(redis);
  const queue = new Queue('default', { connection: raw, prefix: `${PREFIX}bull` });
  expect(await queue.remove(await raw.hget(`${PREFIX}job:${id}`, 'ticket')).finally(() => queue.close())).toBe(1);
}

const CALLS = [
  ['a', { id: 'plain' }],
  ['ab', { id: 'cached', cache: true }],
  ['abc', { id: 'delayed', delay: 10, priority: 2 }],
  [randomBytes(40_000).toString('hex'), { id: 'large' }],
] as const;

test('stores a job and queues it in one command, so a client that dies leaves both or neither', async () => {
  const { R, redis } = await startFleet({ redisArgs: ['--slowlog-log-slower-than', '0', '--slowlog-max-len', '9999'] });
  for (const [text, options] of CALLS) await R.submit('base', 'nchar', [text], options);
  // A script is logged after the commands that it calls, which have no address.
  const scripts = [[]];
  for (const [, , , [command, key], address] of (await rawClient(redis).slowlog('GET', -1)).reverse()) {
    if (address.startsWith('127.')) scripts.push([]);
    else if (/^h(m)?set$/i.test(command)) scripts.at(-1).push(key);
  }
  const storing = scripts.filter((keys) => keys.some((key) => key.startsWith(`${PREFIX}job:`)));
  expect(storing.map((keys) => keys.some((key) => key.startsWith(BULL)))).toEqual([true, true, true, true]);
});

test('runs a job that is sent again, after a client of release 0.1 died between storing and queueing it', async () => {
  const { R, redis, worker } = await startFleet();
  for (const [text, options] of CALLS) {
    await R.submit('base', 'nchar', [text], options);
    await removeTicket(redis, options.id);
    await redis.command('HDEL', `${PREFIX}job:${options.id}`, 'reads');
  }
  await expect(R.call('base', 'nchar', ['other'], { id: 'plain' })).rejects.toMatchObject({ code: 'INVALID_CALL' });
  const jobs = await Promise.all(CALLS.map(([text, options]) => R.submit('base', 'nchar', [text], options)));
  await worker();
  expect(await Promise.all(jobs.map(endOf))).toEqual([1, 2, 3, 80_000]);
  expect(await historyOf(jobs[0])).toEqual(['1:queued', '1:running', '1:completed']);
  expect(await R.stats()).toMatchObject({ completed: 4, cancelled: 0 });
});

test('does not run a job that is sent again after someone cancelled it or removed it', async () => {
  const { R, redis } = await startFleet();
  const send = (id) => R.submit('base', 'nchar', ['a'], { id });
  await (await send('cancelled')).cancel();
  await send('removed');
  await removeTicket(redis, 'removed');
  for (const id of ['cancelled', 'removed']) expect(await endOf(await send(id))).toBe('CANCELLED');
  expect(await R.stats()).toMatchObject({ queued: 0, cancelled: 2 });
});
