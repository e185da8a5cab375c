import { start } from '../../test/support/processes.js';
import { open } from '../../test/support/workers.js';
import { peakMemoryOf } from '../measure.js';
import { atMost, table } from '../report.js';

/** Ten times the data, and ten times the batch, each with a new client and worker. */
export async function growth(redis) {
  const rows = [];
  for (const [kind, small, mostMemory] of [
    ['doubles', 1e6, 10],
    ['items', 1e4, 1.5],
  ]) {
    const [one, ten] = [await measure(redis, kind, small), await measure(redis, kind, 10 * small)];
    rows.push(one, ten);
    atMost(`Ten times the ${kind}: time`, 12, ten[1] / one[1]);
    atMost(`Ten times the ${kind}: peak memory`, mostMemory, (ten[2] + ten[3]) / (one[2] + one[3]));
  }
  table('Growth', ['', 'ms', "Client's peak, MiB", "Worker's and R's peak, MiB"], rows);
}

async function measure(redis, kind, size) {
  const { place, pid, close } = await open({ redis, threads: 2, isolation: 'reset', resultTtl: 2000 });
  const { stdout, stderr, code } = await start(process.execPath, [
    'bench/sections/growth-client.js',
    JSON.stringify({ place, kind, size }),
  ]).exited;
  if (code !== 0) throw new Error(stderr);
  const { ms, memory } = JSON.parse(stdout);
  const row = [`${size.toLocaleString('en-US')} ${kind}`, ms, memory, peakMemoryOf(pid)];
  await close();
  return row;
}
