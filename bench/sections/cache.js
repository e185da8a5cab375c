import { Redis } from 'ioredis';
import { open } from '../../test/support/workers.js';
import { inTurn, latencies, throughput } from '../measure.js';
import { atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

export async function cache(redis) {
  const { drover, check } = WORKLOADS.lm;
  const { R, close } = await open({ redis, threads: 2 });
  const client = new Redis(redis);
  const calls = { 'Cache hit': () => drover(R, { cache: true }), 'Bare GET': () => client.get('answer') };
  await client.set('answer', await calls['Cache hit']());
  const each = (measure) =>
    inTurn(Object.fromEntries(Object.entries(calls).map(([name, call]) => [name, () => measure(call)])));
  const rates = await each((call) => throughput(call, check, 1000));
  const times = await each((call) => latencies(call, check, 70));
  if ((await R.stats()).cache.misses !== 1) throw new Error('The calls were not hits.');
  client.disconnect();
  await close();
  table(
    'The cached `lm`',
    ['', 'Median, ms', 'Calls a second'],
    Object.keys(calls).map((name) => [name, times[name], rates[name]]),
  );
  atMost("Cache hit: latency, against a bare GET's", 2.4, times['Cache hit'] / times['Bare GET']);
}
