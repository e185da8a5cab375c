import { setTimeout as sleep } from 'node:timers/promises';
import { open } from '../../test/support/workers.js';
import { cpuOf, memoryOf, throughput } from '../measure.js';
import { atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

const WATCH_MS = 10_000;
const KINDS = {
  Native: { runtime: 'rscript' },
  'Native, reset': { runtime: 'rscript', isolation: 'reset' },
  webR: { runtime: 'webr' },
};

/** What a worker costs once it has served calls and has none. */
export async function idle(redis) {
  const { drover, check } = WORKLOADS.lm;
  const pids = [];
  for (const options of Object.values(KINDS)) {
    for (const threads of [1, 3]) {
      const { R, pid } = await open({ redis, threads, ...options });
      await throughput(() => drover(R), check, 2000);
      await R.close();
      pids.push(pid);
    }
  }
  // V8 collects garbage for a while after a process falls idle.
  await sleep(30_000);
  const before = pids.map(cpuOf);
  await sleep(WATCH_MS);
  const shares = pids.map((pid, at) => (100 * (cpuOf(pid) - before[at])) / WATCH_MS);
  const memory = pids.map(memoryOf);
  const rows = Object.keys(KINDS).map((name, at) => [
    name,
    memory[2 * at],
    (memory[2 * at + 1] - memory[2 * at]) / 2,
    shares[2 * at + 1],
  ]);
  table('An idle worker', ['', 'One thread, MiB', 'Each further thread, MiB', 'CPU with three, % of a core'], rows);
  atMost('Idle worker: CPU', 1, Math.max(...shares), '%');
}
