import { r } from 'drover';
import { describe, expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { runsLog } from '../behaviour/runs-log.js';
import { tempFolder, until } from '../support/processes.js';
import { client, endOf, range, startFleet } from './fleet.js';

describe.each(['Redis', 'embedded'])('on one thread, %s', (place) => {
  async function open() {
    if (place === 'embedded') return client({ runtime: 'rscript', threads: 1 });
    const { R, worker } = await startFleet();
    await worker();
    return R;
  }

  /** Starts batches of four chunks, and holds the first chunk. Each run gives its place in the order of all runs. */
  async function holdBatches(R, ...options) {
    const { mark, runs, hold, count, release } = runsLog(tempFolder());
    const source = `${mark}; ${hold}; ${runs}`;
    const batches = [];
    for (const each of options) {
      batches.push(await R.batch('base', 'identity', Array(4).fill([r.code(source)]), { ...each, chunkSize: 1 }));
      await until(count);
    }
    const places = async () => (await Promise.all(batches.map((batch) => collect(batch.results())))).flat();
    return { source, release, places: async () => (await places()).map(({ value }) => value) };
  }

  test('a call waits for one chunk, unless the batch was given a sooner priority', async () => {
    const R = await open();
    const cases = [
      { batches: [{}], call: 1, place: 2 },
      { batches: [{}], call: 2_097_151, place: 2 },
      { batches: [{}, {}, {}], call: undefined, place: 2 },
      { batches: [{}, { priority: 1 }], call: 1, place: 2 },
      { batches: [{ priority: 5 }], call: 5, place: 2 },
      { batches: [{ priority: 5 }], call: 1, place: 2 },
      // Embedded, a thread that is free before the next chunk is cut takes the call.
      ...(place === 'Redis' ? [{ batches: [{ priority: 1 }], call: 5, place: 5 }] : []),
    ];
    for (const each of cases) {
      const { source, release, places } = await holdBatches(R, ...each.batches);
      const job = await R.submitEval(source, {}, { priority: each.call });
      release();
      expect({ ...each, place: await endOf(job) }).toEqual(each);
      await places();
    }
  });

  test('calls keep their order, and a long line of them does not stop a batch', async () => {
    const R = await open();
    const { source, release, places } = await holdBatches(R, {});
    const jobs = [];
    for (const at of range(6)) jobs.push(await R.submitEval(`Sys.sleep(0.3); ${source}`, {}, { priority: 9 - at }));
    release();
    const order = await Promise.all(jobs.map(endOf));
    expect(order).toEqual(order.toSorted((a, b) => b - a));
    expect([order.at(-1), (await places())[1] < order[0]]).toEqual([2, true]);
  });
});
