// Each peer as `{ call(name) }`, or with its own `latencies` and `throughput` where R must do the timing.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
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

export function rscript() {
  return {
    async call(name) {
      const source = `${name === 'dplyr' ? 'suppressMessages(library(dplyr)); ' : ''}cat(${WORKLOADS[name].source})`;
      const { stdout } = await promisify(execFile)('Rscript', ['-e', source]);
      return name === 'dplyr' ? stdout.split(' ').map(Number) : stdout;
    },
  };
}

export async function rserve() {
  const rio = createRequire(new URL('../../.tools/peers/', import.meta.url))('rio');
  const port = await freePort();
  start('Rscript', ['bench/peers/rserve.R', port, ...Object.values(WORKLOADS).map(({ source }) => source)], {
    env: ONE_THREAD,
  });
  const call = (name) => rio.$e({ command: WORKLOADS[name].source, port });
  await answers(() => call('empty'));
  return { call };
}

/** Two processes. A connection a request is the better mode here: with keep-alive each answer stalls 40 ms. */
export async function plumber() {
  const routes = Object.entries(WORKLOADS).map(([name, { source }]) => `${name}=${source}`);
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
    start('Rscript', ['bench/peers/plumber.R', port, ...routes], { env: ONE_THREAD });
    servers.push({ port, open: 0 });
    await answers(() => send('/empty', undefined, servers.at(-1)));
  }
  return { call: (name) => send(`/${name}`), identity: (x) => send('/identity', { x }) };
}

export async function bareWebR() {
  const webR = new WebR();
  await webR.init();
  const call = (name) => webR[name === 'lm' ? 'evalRString' : 'evalRNumber'](WORKLOADS[name].source);
  return { call, close: () => webR.close() };
}

/** `'mirai'` is a host with two daemons; anything else, a bare R process. */
export function driven(kind) {
  const child = spawn('Rscript', ['bench/peers/driven.R', kind], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...ONE_THREAD },
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const order = async (name, fields) => {
    child.stdin.write(`${JSON.stringify({ source: WORKLOADS[name].source, ...fields })}\n`);
    const { measure, answers: distinct } = JSON.parse((await lines.next()).value);
    for (const answer of distinct) WORKLOADS[name].check(answer);
    return measure;
  };
  return {
    latencies: (name, count) => order(name, { kind: 'latencies', count, gap: GAP_MS }),
    throughput: async (name, milliseconds) =>
      (await order(name, { kind: 'throughput', milliseconds, callers: CALLERS }))[0],
    map: async (name, count) => (await order(name, { kind: 'map', count }))[0],
    loop: async (name, count) => (await order(name, { kind: 'loop', count }))[0],
    close: () => once(child.stdin.end() && child, 'exit'),
  };
}
