import { Redis } from 'ioredis';
import { open } from '../../test/support/workers.js';
import { median, ROUNDS, throughput } from '../measure.js';
import { emptyBullJob } from '../peers/bullmq.js';
import { atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

const CALLERS = 64;

/** What one small job, an empty BullMQ job, and one item of a batch, cost Redis itself. */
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
  const measure = async (run) => {
    const before = await usage();
    const count = await run();
    const after = await usage();
    const each = (after.seconds - before.seconds) / count;
    return [count / (after.at - before.at), each * 1e6, 1 / each, (after.bytes - before.bytes) / count];
  };
  const bull = await emptyBullJob(redis);
  const repeatedly = (call) => async () => {
    let count = 0;
    await throughput(() => ++count && call(), check, 4000, CALLERS);
    return count;
  };
  const [jobs, bullJobs] = [() => drover(R), bull.call].map(repeatedly);
  const items = async () => {
    let count = 0;
    for await (const { value } of (await R.batch('base', 'identity', Array(30_000).fill([1]))).results())
      check(++count && value);
    return count;
  };
  const runs = Object.entries({ Job: jobs, 'An empty BullMQ job': bullJobs, 'Batch item': items });
  for (const [, run] of runs) await run();
  const rounds = runs.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, [, run]] of runs.entries()) rounds[at].push(await measure(run));
  }
  const medians = (each) => each[0].map((_, column) => median(each.map((figures) => figures[column])));
  const rows = runs.map(([name], at) => [name, ...medians(rounds[at])]);
  await bull.close();
  client.disconnect();
  await close();
  table(
    'The load on Redis',
    ['', 'Reached, a second', "Redis's CPU each, µs", 'So one core carries, a second', 'Bytes kept each'],
    rows,
  );
  atMost("Redis's CPU for an empty job, against an empty BullMQ job", 2, rows[0][2] / rows[1][2]);
}
