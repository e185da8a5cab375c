import { open } from '../../test/support/workers.js';
import { inTurn, latencies, memoryOf, throughput } from '../measure.js';
import { atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

const THREADS = 2;
const MODEL_MIB = 1024;

/** What a large model costs the calls that do not touch it. Each thread's prologue makes one copy. */
export async function prologue(redis) {
  const { drover, check } = WORKLOADS.empty;
  const start = (options) => open({ redis, runtime: 'rscript', threads: THREADS, ...options });
  const sessions = [await start(), await start({ prologue: `model <- runif(${MODEL_MIB} * 2^17)` })];
  const each = async (measure) =>
    Object.values(await inTurn(Object.fromEntries(sessions.map(({ R }, at) => [at, () => measure(() => drover(R))]))));
  await each((call) => throughput(call, check, 1500));
  const apart = await each((call) => latencies(call, check, 40));
  const backToBack = await each(async (call) => 1000 / (await throughput(call, check, 1000, 1)));
  const memory = sessions.map(({ pid }) => memoryOf(pid));
  for (const { close } of sessions) await close();
  table(
    'An empty call, with a prologue that holds 1 GiB',
    ['', 'Calls apart, ms', 'Back to back, ms', 'Worker, MiB'],
    ['No prologue', '1 GiB'].map((name, at) => [name, apart[at], backToBack[at], memory[at]]),
  );
  const slowdown = Math.max(apart[1] / apart[0], backToBack[1] / backToBack[0]);
  atMost('A prologue of 1 GiB: an empty call, against none', 3, slowdown);
  atMost('A prologue of 1 GiB: copies of it for each thread', 1.1, (memory[1] - memory[0]) / THREADS / MODEL_MIB);
}
