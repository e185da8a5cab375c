import { expect, test } from 'vitest';
import { newStore, settle, startWorker } from './support.js';

test.each([
  ['R_ERROR', 3],
  ['TIMEOUT', 3],
  ['CRASHED', 3],
  ['NOT_FOUND', 1],
  ['FORBIDDEN', 1],
  ['LIMIT', 1],
])('a job with three attempts that fails with %s runs %i times', async (code, times) => {
  const store = newStore();
  const worker = startWorker(store);
  await store.submit('a', { schedule: { attempts: 3 } });
  for (let attempt = 0; attempt < times; attempt++) await (await worker.next()).fail(code);
  expect([await store.stateOf('a'), worker.running]).toEqual([`failed:${times}`, []]);
  expect((await store.read('a')).outcome.failure.code).toBe(code);
});

test('a retry with a backoff leaves its thread to other work', async () => {
  const store = newStore();
  const worker = startWorker(store);
  await store.submit('a', { schedule: { attempts: 2, backoff: 60_000 } });
  await store.submit('b');
  await (await worker.next()).fail('R_ERROR');
  expect([await store.stateOf('a'), (await worker.next()).name]).toEqual(['delayed:1', 'b']);
});

test('a job that finds no R goes back to the front, at no cost to its attempts', async () => {
  const store = newStore();
  const worker = startWorker(store);
  await store.submit('a');
  await store.submit('b');
  for (let round = 0; round < 3; round++) await (await worker.next()).giveUp();
  await (await worker.next()).complete();
  expect([worker.begun.slice(0, 4), await store.stateOf('a')]).toEqual([['a', 'a', 'a', 'a'], 'completed:4']);
});

test('a cancel stops the run, and frees its thread', async () => {
  const store = newStore();
  const worker = startWorker(store);
  await store.submit('a', { schedule: { attempts: 3 } });
  await store.submit('b');
  await worker.next();
  await store.jobs.cancel('a');
  await settle();
  expect([await store.stateOf('a'), worker.running.map(({ name }) => name)]).toEqual(['cancelled:1', ['b']]);
});

test('output is stored while the job runs, and once only', async () => {
  const store = newStore();
  const worker = startWorker(store);
  const texts = async () => (await store.read('a')).events.flatMap(({ text }) => text ?? []).join('');
  await store.submit('a');
  const work = await worker.next();
  work.onEvents([{ type: 'stdout', text: 'x' }]);
  await settle();
  expect(await texts()).toBe('x');
  work.onEvents([{ type: 'stdout', text: 'y' }]);
  await work.complete();
  expect(await texts()).toBe('xy');
});

test.each([
  [3, 'completed:1', 1],
  [4, 'failed:1', 0],
])('with maxStalls 3, a job that has lost %i workers is %s', async (stalls, state, runs) => {
  const store = newStore();
  const worker = startWorker(store, { stalls, isQuick: () => true });
  await store.submit('a', { schedule: { attempts: 5 } });
  await settle();
  expect([await store.stateOf('a'), worker.begun.length]).toEqual([state, runs]);
});

test('identical cached calls share one run, and hold no thread while they wait for it', async () => {
  const store = newStore();
  const worker = startWorker(store, { threads: 2 });
  for (const id of ['a', 'b']) await store.submit(id, { name: 'same', cache: true });
  await store.submit('other');
  await settle();
  expect(worker.begun).toEqual(['same', 'other']);
  await worker.running[0].complete();
  await expect.poll(async () => (await store.read('b')).outcome).toMatchObject({ cached: true });
  expect(worker.begun).toEqual(['same', 'other']);
});

test.each([
  ['fails', (work) => work.fail('R_ERROR')],
  [
    'ends after the code has changed',
    async (work, installation) => {
      installation.fingerprint = 'b';
      await work.complete();
      installation.fingerprint = 'a';
    },
  ],
])('a cached call that %s is not kept', async (_how, end) => {
  const store = newStore();
  const worker = startWorker(store);
  await store.submit('a', { name: 'same', cache: true });
  await end(await worker.next(), worker.installation);
  await store.submit('b', { name: 'same', cache: true });
  await settle();
  expect(worker.begun).toEqual(['same', 'same']);
});

test('a worker runs as many jobs as its limit, and takes none while that is 0', async () => {
  const store = newStore();
  const worker = startWorker(store, { threads: 2 });
  worker.consumer.limitTo(0);
  await settle();
  for (const id of ['a', 'b', 'c', 'd']) await store.submit(id);
  await settle();
  expect(worker.begun).toEqual([]);
  worker.consumer.limitTo(3);
  await settle();
  expect([worker.begun, worker.consumer.busy]).toEqual([['a', 'b', 'c'], 3]);
});

test('a drain waits for the running job and takes no other, and a close puts it back', async () => {
  const store = newStore();
  const worker = startWorker(store);
  for (const id of ['a', 'b']) await store.submit(id);
  await worker.next();
  const drained = worker.consumer.drain().then(() => 'drained');
  expect(await Promise.race([drained, settle().then(settle)])).toBeUndefined();
  await worker.consumer.close();
  expect([await drained, await store.stateOf('a'), await store.stateOf('b')]).toEqual([
    'drained',
    'queued:1',
    'queued:0',
  ]);
});
