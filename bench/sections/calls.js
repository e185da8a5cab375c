import { open } from '../../test/support/workers.js';
import { latencies, median, quantile, throughput } from '../measure.js';
import { emptyBullJob } from '../peers/bullmq.js';
import { bareThread, bareWebR, driven, plumber, rscript, rserve } from '../peers/peers.js';
import { atLeast, atMost, table } from '../report.js';
import { WORKLOADS } from '../workloads.js';

const NATIVE = { runtime: 'rscript', threads: 2 };
/** V8 goes on optimising for seconds. */
const WARM_UP_MS = 8000;
/** Many short turns, as the machine's speed changes within seconds. */
const TURNS = { count: 8, calls: 25, throughputMs: 500 };

const measure = async (name, redis) => compare(name, await contenders(name, redis));

export async function empty(redis) {
  const results = await measure('empty', redis);
  const ratio = results['Drover, embedded, reset'].median / results.mirai.median;
  atMost("Empty call, embedded, `'reset'`: latency, against mirai's", 1.8, ratio);
}

export async function lm(redis) {
  const results = await measure('lm', redis);
  const [standard, rehearsed] = [results.Drover, results['Rserve, rehearsed']];
  atLeast('`lm`: throughput, against Rserve, rehearsed', 4, standard.rate / rehearsed.rate);
  atLeast('`lm`: latency, better than Rserve, rehearsed', 2, rehearsed.median / standard.median);
  const plumbers = results['Drover, reset'].rate / results['Two plumbers'].rate;
  atLeast("`lm`, `'reset'`: throughput, against two plumbers", 0.7, plumbers);
  const webR = results['Drover, embedded, webR, reset'].median;
  atMost("`lm` on webR, embedded: time, against `'reset'`", 2, results['Drover, embedded, webR'].median / webR);
  atMost("`lm` on webR, embedded, `'reset'`: time, against bare webR's", 1.3, webR / results['Bare webR'].median);
}

export const dplyr = (redis) => measure('dplyr', redis);

async function contenders(name, redis) {
  const drover = async (options) => {
    const { R, close } = await open(options);
    return { call: () => WORKLOADS[name].drover(R), close };
  };
  return {
    Drover: await drover({ ...NATIVE, redis }),
    'Drover, process': await drover({ ...NATIVE, redis, isolation: 'process' }),
    'Drover, reset': await drover({ ...NATIVE, redis, isolation: 'reset' }),
    'Drover, embedded': await drover(NATIVE),
    'Drover, embedded, reset': await drover({ ...NATIVE, isolation: 'reset' }),
    Rserve: await rserve(name),
    'Rserve, rehearsed': await rserve(name, true),
    'Two plumbers': await plumber(name),
    mirai: driven('mirai', name),
    '`Rscript -e`': { ...rscript(name), samples: 2 },
    ...(name !== 'dplyr' && {
      'Drover, embedded, webR': await drover({ runtime: 'webr' }),
      'Drover, embedded, webR, reset': await drover({ runtime: 'webr', isolation: 'reset' }),
      'Bare webR': await bareWebR(name),
    }),
    ...(name === 'empty' && {
      'An empty BullMQ job': await emptyBullJob(redis),
      'A Piscina thread and a bare R': bareThread(name),
    }),
  };
}

async function compare(name, peers) {
  const { check } = WORKLOADS[name];
  const runs = Object.entries(peers).map(([label, peer]) => ({
    label,
    times: [],
    rates: [],
    latencies: (count) => peer.latencies?.(count) ?? latencies(peer.call, check, peer.samples ?? count),
    throughput: (ms) => peer.throughput?.(ms) ?? throughput(peer.call, check, ms, peer.samples && 2),
  }));
  for (const run of runs) await run.throughput(peers[run.label].samples ? 1 : WARM_UP_MS);
  for (let round = 0; round < TURNS.count; round++) {
    for (const run of runs) {
      run.times.push(...(await run.latencies(TURNS.calls)));
      run.rates.push(await run.throughput(TURNS.throughputMs));
    }
  }
  for (const peer of Object.values(peers)) await peer.close?.();
  const rows = runs.map(({ label, times, rates }) => [label, median(times), quantile(times, 0.99), median(rates)]);
  table(`Workload: ${name}`, ['', 'Median, ms', 'p99, ms', 'Calls a second'], rows);
  return Object.fromEntries(rows.map(([label, middle, , rate]) => [label, { median: middle, rate }]));
}
