import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { newStore, settle, startWorker } from './support.js';

const LATER = ['a', 'b', 'c'];

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

const pass = async (milliseconds) => {
  vi.advanceTimersByTime(milliseconds);
  await settle();
};

/** Takes of 1, 2 and 4 run the quick jobs, so the next has the long job and those behind it. */
async function holdBehindLongJob(options) {
  const store = newStore();
  const quick = Array.from({ length: 8 }, (_, at) => `quick${at}`);
  for (const id of [...quick, 'long', ...LATER]) await store.submit(id);
  const worker = startWorker(store, { isQuick: (name) => name !== 'long', ...options });
  await settle();
  return { store, worker, long: worker.running[0] };
}

const laterOf = ({ begun }) => begun.filter((name) => LATER.includes(name));

test('while jobs are quick it takes twice as many each time, up to 16', async () => {
  const store = newStore();
  for (let at = 0; at < 60; at++) await store.submit(`quick${at}`);
  const worker = startWorker(store, { isQuick: () => true });
  await settle();
  expect([worker.asked.slice(0, 6), worker.begun.length]).toEqual([[1, 2, 4, 8, 16, 16], 60]);
});

test('it takes only as many as are soon run', async () => {
  const store = newStore();
  for (let at = 0; at < 12; at++) await store.submit(`job${at}`);
  const worker = startWorker(store);
  await settle();
  for (const milliseconds of [30, 30, 10, 10, 10, 10, 10]) {
    await pass(milliseconds);
    await worker.running[0].complete();
  }
  expect(worker.asked).toEqual([1, 1, 1, 2, 2, 2]);
});

test('the jobs behind a long one go back unseen and in order, and the long one shows as running', async () => {
  const { store, worker } = await holdBehindLongJob();
  const other = startWorker(store, { isQuick: () => true });
  await pass(39);
  expect([other.begun, await store.stateOf('a')]).toEqual([[], 'queued:0']);
  await pass(1);
  expect([other.begun.toSorted(), laterOf(worker)]).toEqual([LATER, []]);
  expect([await store.stateOf('a'), await store.stateOf('long')]).toEqual(['completed:1', 'running:1']);
});

test('a job that is cancelled in the buffer never runs', async () => {
  const { store, worker, long } = await holdBehindLongJob();
  await store.jobs.cancel('b');
  await settle();
  await long.complete();
  expect(laterOf(worker)).toEqual(['a', 'c']);
});

test('a drain gives the buffer back at once', async () => {
  const { store, worker } = await holdBehindLongJob();
  void worker.consumer.drain();
  await settle();
  const other = startWorker(store, { isQuick: () => true });
  await settle();
  expect(other.begun).toEqual(LATER);
});

test("a lane that waits for the store takes from the buffer what another lane's take has brought", async () => {
  const store = newStore();
  const worker = startWorker(store, { threads: 2, isQuick: (name) => name.startsWith('quick') });
  for (let at = 0; at < 20; at++) await store.submit(`quick${at}`);
  await settle();
  await Promise.all(['long', ...LATER].map((id) => store.submit(id)));
  await settle();
  expect(worker.running.map(({ name }) => name)).toEqual(['long', 'a']);
});

test('with maxStalls 0 nothing is taken early', async () => {
  const { worker } = await holdBehindLongJob({ maxStalls: 0 });
  expect(new Set(worker.asked)).toEqual(new Set([1]));
});
