import assert from 'node:assert/strict';
import { connect } from 'drover';
import { startWorkerProcess } from '../../test/support/workers.js';
import { throughput } from '../measure.js';
import { atLeast, table } from '../report.js';

/** Jobs that sleep 100 ms, on more and more worker processes of one thread each. */
export async function workers(redis) {
  const rows = [];
  for (const isolation of ['snapshot', 'reset']) {
    const place = { redis, queue: isolation };
    const R = await connect(place);
    const started = [];
    const rates = [];
    for (const count of [1, 2, 4, 8]) {
      while (started.length < count) started.push(await startWorkerProcess({ ...place, isolation }));
      const run = (ms) =>
        throughput(
          () => R.call('base', 'Sys.sleep', [0.1]),
          (value) => assert.equal(value, null),
          ms,
          2 * count,
        );
      await run(4000);
      rates.push(await run(4000));
    }
    await Promise.all([R.close(), ...started.map((worker) => worker.stop())]);
    rows.push([isolation, ...rates]);
    atLeast(`1 to 8 workers, \`'${isolation}'\`: share of linear`, 90, (100 * rates[3]) / (8 * rates[0]), '%');
  }
  table('Jobs a second that sleep 100 ms', ['Worker processes', '1', '2', '4', '8'], rows);
}
