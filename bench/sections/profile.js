import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { descendantsOf } from '../../test/support/processes.js';
import { open } from '../../test/support/workers.js';
import { latencies, median, throughput } from '../measure.js';
import { plumber, rserve } from '../peers/peers.js';
import { table } from '../report.js';
import { LM_ARGUMENTS, WORKLOADS } from '../workloads.js';

const PARTS = ['Client', 'Redis', 'Worker', 'Threads', 'R'];

/** Where a call's CPU goes, and what this machine charges for a page fault and for a wake-up. */
export async function profile(redis) {
  const rows = [];
  const measure = async (name, peer, run) => {
    await run(peer);
    const before = usage();
    const count = await run(peer);
    const each = usage().map((total, at) => (total - before[at]) / count);
    rows.push([name, ...each.slice(0, -1), each.slice(0, -1).reduce((sum, ms) => sum + ms), each.at(-1)]);
    await peer.close();
  };
  const drover = (isolation) => open({ redis, threads: 2, isolation });
  const repeatedly = (call, check, callers) => async (peer) => {
    let count = 0;
    await throughput(() => ++count && call(peer), check, 6000, callers);
    return count;
  };
  const { lm } = WORKLOADS;
  const fits = repeatedly((peer) => peer.call?.() ?? lm.drover(peer.R), lm.check);
  await measure('`lm`', await drover('snapshot'), fits);
  await measure('`lm`, process', await drover('process'), fits);
  await measure('`lm`, Rserve', await rserve('lm'), fits);
  await measure('`lm`, Rserve, rehearsed', await rserve('lm', true), fits);
  await measure('`lm`, reset', await drover('reset'), fits);
  await measure('`lm`, two plumbers', await plumber('lm'), fits);
  await measure('`lm`, item of a batch', await drover('reset'), async ({ R }) => {
    return (await R.map('stats', 'lm', Array(10_000).fill(LM_ARGUMENTS), { output: 'text' })).map(lm.check).length;
  });
  const { empty } = WORKLOADS;
  await measure(
    'Empty, embedded, reset, 25 ms apart',
    await open({ threads: 2, isolation: 'reset' }),
    async ({ R }) => {
      return (await latencies(() => empty.drover(R), empty.check, 300)).length;
    },
  );
  for (const length of [1e6, 1e7]) {
    const sent = Float64Array.from({ length }, (_, at) => at);
    const send = ({ R }) => R.call('base', 'identity', [sent], { output: 'exact' });
    const run = repeatedly(send, ({ values }) => assert.equal(values.at(-1), length - 1), 1);
    await measure(`${length.toLocaleString('en-US')} doubles, reset`, await drover('reset'), run);
  }
  table('CPU for each call, ms', ['', ...PARTS, 'All', 'Page faults'], rows);
  table(
    'The machine',
    ['', 'µs'],
    [
      ['The first write to a page of memory', faultCost()],
      ['A message to a sleeping thread and back', await wakeCost()],
    ],
  );
}

/** Milliseconds of CPU for each of `PARTS`, then page faults. An R counts the forks that it has reaped. */
function usage() {
  const totals = Array(PARTS.length + 1).fill(0);
  const add = (part, ticks) => {
    totals[PARTS.indexOf(part)] += 10 * ticks;
  };
  for (const { pid } of [process, ...descendantsOf(process.pid)]) {
    const [all, main] = [statOf(`${pid}`), statOf(`${pid}/task/${pid}`)];
    if (!all || !main) continue;
    totals[PARTS.length] += all.faults + (all.name === 'R' ? all.childFaults : 0);
    if (all.name === 'R') add('R', all.ticks + all.childTicks);
    else if (all.name === 'redis-server') add('Redis', all.ticks);
    else {
      add(pid === process.pid ? 'Client' : 'Worker', main.ticks);
      add('Threads', all.ticks - main.ticks);
    }
  }
  return totals;
}

function statOf(path) {
  try {
    const [, name, rest] = /\((.*)\) (.*)/s.exec(readFileSync(`/proc/${path}/stat`, 'utf8'));
    const [faults, childFaults, , , user, system, childUser, childSystem] = rest.split(' ').slice(7).map(Number);
    return { name, faults, childFaults, ticks: user + system, childTicks: childUser + childSystem };
  } catch {
    return undefined;
  }
}

function faultCost() {
  const pages = 32_768;
  const bytes = Buffer.allocUnsafeSlow(pages * 4096);
  const began = performance.now();
  for (let page = 0; page < pages; page++) bytes[page * 4096] = 1;
  return (1000 * (performance.now() - began)) / pages;
}

async function wakeCost() {
  const source =
    "const { parentPort: port } = require('node:worker_threads'); port.on('message', port.postMessage.bind(port))";
  const echo = new Worker(source, { eval: true });
  const trip = () => once(echo.postMessage(1) ?? echo, 'message');
  const times = await latencies(trip, ([answer]) => assert.equal(answer, 1), 150);
  await echo.terminate();
  return 1000 * median(times);
}
