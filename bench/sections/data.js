import assert from 'node:assert/strict';
import { open } from '../../test/support/workers.js';
import { inTurn, time } from '../measure.js';
import { plumber } from '../peers/peers.js';
import { atLeast, table } from '../report.js';

/** Large values there and back, as the arrays and row objects that a program holds. */
export async function data(redis) {
  const values = {
    'A million doubles': Array.from({ length: 1e6 }, (_, at) => Math.sin(at)),
    '100,000 rows': Array.from({ length: 1e5 }, (_, at) => ({
      id: at,
      x: Math.sin(at),
      group: `g${at % 50}`,
      ok: at % 3 === 0,
    })),
  };
  const { R, close } = await open({ redis, threads: 2 });
  const api = await plumber();
  const rows = [];
  for (const [name, value] of Object.entries(values)) {
    const measures = {
      drover: () =>
        time(
          () => R.call('base', 'identity', [value]),
          (back) => assert.deepEqual(back, value),
        ),
      // Its JSON keeps 15 digits.
      plumber: () =>
        time(
          () => api.identity(value),
          (back) => assert(value.every((sent, at) => Math.abs((sent.x ?? sent) - (back[at].x ?? back[at])) < 1e-14)),
        ),
    };
    // A warm parent learns from its first forks, and an allocator from its first large blocks.
    await inTurn({ drover: measures.drover }, 8);
    await inTurn(measures, 1);
    const times = await inTurn(measures, 7);
    rows.push([name, times.drover, times.plumber, times.plumber / times.drover]);
  }
  await close();
  table('Data there and back', ['', 'Drover, ms', 'plumber, ms', 'Ratio'], rows);
  atLeast("A million doubles: faster than plumber's JSON", 10, rows[0][3]);
}
