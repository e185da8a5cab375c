import { Redis } from 'ioredis';
import { open } from '../../test/support/workers.js';
import { throughput } from '../measure.js';
import { table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

/** What one small job, and one item of a batch, cost Redis itself. */
export async function capacity(redis) {
  const { drover, check } = WORKLOADS.empty;
  const { R, close } = await open({ redis, threads: 2, isolation: 'reset' });
  const client = new Redis(redis);
  const usage = async () => {
    const info = await client.info();
    const field = (name) => Number(new RegExp(`^${name}:(\\S+)`, 'm').exec(info)[1]);
    return {
      seconds: field('used_cpu_sys') + field('used_cpu_user'),
      bytes: field('used_memory'),
      at: performance.now() / 1000,
    };
  };
  const measure = async (name, run) => {
    const before = await usage();
    const count = await run();
    const after = await usage();
    const each = (after.seconds - before.seconds) / count;
    return [name, count / (after.at - before.at), each * 1e6, 1 / each, (after.bytes - before.bytes) / count];
  };
  const jobs = async () => {
    let count = 0;
    await throughput(() => ++count && drover(R), check, 6000, 64);
    return count;
  };
  const items = async () => {
    let count = 0;
    for await (const { value } of (await R.batch('base', 'identity', Array(30_000).fill([1]))).results())
      check(++count && value);
    return count;
  };
  await jobs();
  const rows = [await measure('Job', jobs), await measure('Batch item', items)];
  client.disconnect();
  await close();
  table(
    'The load on Redis',
    ['', 'Reached, a second', "Redis's CPU each, µs", 'So one core carries, a second', 'Bytes kept each'],
    rows,
  );
}
