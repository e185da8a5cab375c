// Each peer as `{ call }` for one workload, or with its own `latencies` and `throughput` where R must do the timing.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { Piscina } from 'piscina';
import { WebR } from 'webr';
import { freePort, start, until } from '../../test/support/processes.js';
import { CALLERS, GAP_MS } from '../measure.js';
import { WORKLOADS } from '../workloads.js';

const ONE_THREAD = { OPENBLAS_NUM_THREADS: '1', OMP_NUM_THREADS: '1' };
const answers = (call) =>
  until(() =>
    call().then(
      () => true,
      () => false,
    ),
  );

export function rscript(name) {
  return {
    async call() {
      const { stdout } = await promisify(execFile)('Rscript', ['-e', `cat(${WORKLOADS[name].source})`]);
      return name === 'dplyr' || name === 'survfit' ? stdout.split(' ').map(Number) : stdout;
    },
  };
}

/** Every peer has dplyr loaded for the dplyr workload, and for no other. */
const preloadFor = (name) => ({ ...ONE_THREAD, BENCH_PRELOAD: name === 'dplyr' ? 'dplyr' : 'base' });

/** With `rehearsed`, its parent has run the very workload, which is more than loading the packages. */
export async function rserve(name, rehearsed = false) {
  const rio = createRequire(new URL('../../.tools/peers/', import.meta.url))('rio');
  const port = await freePort();
  const { source } = WORKLOADS[name];
  const server = start('Rscript', ['bench/peers/rserve.R', port, ...(rehearsed ? [source] : [])], {
    env: preloadFor(name),
  });
  const call = () => rio.$e({ command: source, port });
  await answers(call);
  return { call, close: server.stop };
}

/** Two processes. A connection a request is the better mode here: with keep-alive each answer stalls 40 ms. */
export async function plumber(name = 'empty') {
  const servers = [];
  const send = async (path, body, server = servers.reduce((a, b) => (b.open < a.open ? b : a))) => {
    server.open++;
    const options = { host: '127.0.0.1', port: server.port, path, agent: false };
    const sent = request({
      ...options,
      ...(body && { method: 'POST', headers: { 'content-type': 'application/json' } }),
    });
    try {
      return await json((await once(sent.end(body && JSON.stringify(body)), 'response'))[0]);
    } finally {
      server.open--;
    }
  };
  for (const port of [await freePort(), await freePort()]) {
    const { stop } = start('Rscript', ['bench/peers/plumber.R', port, WORKLOADS[name].source], {
      env: preloadFor(name),
    });
    servers.push({ port, stop, open: 0 });
    await answers(() => send('/work', undefined, servers.at(-1)));
  }
  return {
    call: () => send('/work'),
    identity: (x) => send('/identity', { x }),
    close: () => Promise.all(servers.map(({ stop }) => stop())),
  };
}

export async function bareWebR(name) {
  const webR = new WebR();
  await webR.init();
  const call = () => webR[name === 'lm' ? 'evalRString' : 'evalRNumber'](WORKLOADS[name].source);
  return { call, close: () => webR.close() };
}

/** The least that any call through a pool thread costs: no job, no check and no value but a line of text. */
export function bareThread(name) {
  const filename = new URL('bare-thread.js', import.meta.url).href;
  const pool = new Piscina({ filename, minThreads: 2, maxThreads: 2, atomics: 'disabled', recordTiming: false });
  return { call: () => pool.run(WORKLOADS[name].source), close: () => pool.destroy() };
}

/** `'mirai'` is a host with two daemons; anything else, a bare R process. */
export function driven(kind, name) {
  const child = spawn('Rscript', ['bench/peers/driven.R', kind], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...preloadFor(name) },
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const order = async (fields) => {
    child.stdin.write(`${JSON.stringify({ source: WORKLOADS[name].source, ...fields })}\n`);
    const { measure, answers: distinct } = JSON.parse((await lines.next()).value);
    for (const answer of distinct) WORKLOADS[name].check(answer);
    return measure;
  };
  return {
    latencies: (count) => order({ kind: 'latencies', count, gap: GAP_MS }),
    throughput: async (milliseconds) => (await order({ kind: 'throughput', milliseconds, callers: CALLERS }))[0],
    map: async (count) => (await order({ kind: 'map', count }))[0],
    loop: async (count) => (await order({ kind: 'loop', count }))[0],
    close: () => once(child.stdin.end() && child, 'exit'),
  };
}
