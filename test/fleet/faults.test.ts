import { setTimeout as sleep } from 'node:timers/promises';
import { r } from 'drover';
import fc from 'fast-check';
import pMap from 'p-map';
import { expect, test } from 'vitest';
import { endOf, model, randomGraphs, send } from '../pipelines/model.js';
import { descendantsOf, isRunning, until } from '../support/processes.js';
import { range, report, startFleet } from './fleet.js';

const JOBS = Number(process.env.FAULT_JOBS ?? 2000);
const SEED = Number(process.env.FAULT_SEED ?? 1);
const JOBS_A_FAULT = 134;
const LOCK = 1500;

const isR = ({ command }) => command.includes('/exec/R ');

const FAULTS = {
  async killWorker({ workers, worker }, at) {
    await workers[at].stop('SIGKILL');
    workers[at] = await worker();
  },
  async freezeWorker({ workers }, at) {
    workers[at].signal('SIGSTOP');
    await sleep(2 * LOCK);
    workers[at].signal('SIGCONT');
  },
  async killR({ rPid }) {
    if (isRunning(rPid)) process.kill(rPid, 'SIGKILL');
  },
  async dropConnections({ redis }) {
    for (const type of ['pubsub', 'normal']) await redis.command('CLIENT', 'KILL', 'TYPE', type);
  },
  async restartRedis({ redis }, at) {
    await redis.stop();
    await sleep(at * LOCK);
    await redis.start();
  },
};

/** Every kind of fault once in each round, in a seeded order, each with the worker that it hits. */
function planFaults() {
  const names = Object.keys(FAULTS);
  const round = fc.tuple(
    fc.shuffledSubarray(names, { minLength: names.length }),
    fc.array(fc.nat(2), { minLength: names.length }),
  );
  return fc
    .sample(fc.noBias(round), { seed: SEED, numRuns: Math.ceil(JOBS / JOBS_A_FAULT / names.length) })
    .flatMap(([order, targets]) => order.map((name, at) => [name, targets[at]]));
}

async function untilAccepted(submit) {
  for (;;) {
    try {
      return await submit();
    } catch (error) {
      if (error.code !== 'UNAVAILABLE') throw error;
    }
  }
}

test(`loses none of ${JOBS} jobs, and no step of a pipeline, while workers, R, connections and Redis fail (seed ${SEED})`, {
  timeout: 120_000 + JOBS * 400,
}, async () => {
  const fleet = await startFleet({
    redisArgs: ['--appendonly', 'yes', '--appendfsync', 'always'],
    lockDuration: LOCK,
    maxStalls: 50,
  });
  const { R } = fleet;
  const workers = await Promise.all(range(3).map(() => fleet.worker()));
  const began = Date.now();
  const seen = new Set();
  const plan = planFaults();
  let ended = 0;
  let faults = 0;

  function submit(n) {
    const options = { id: `job-${n}`, attempts: 10, cache: n % 7 === 0 };
    const source = 'draw <- sample(1e9, 1); cat(draw); Sys.sleep(0.01); c(n * n, draw)';
    return untilAccepted(() => R.submitEval(source, { n }, options));
  }
  /** One pipeline for each fault, sent just before it. */
  async function runGraph(graph, round) {
    await until(() => faults >= round, 120_000 * (round + 1));
    const handles = [];
    for (const at of graph.keys()) {
      const options = { id: `graph-${round}-${at}`, attempts: 4 };
      handles.push(await untilAccepted(() => send({ R, r }, graph, at, handles, options)));
    }
    return { graph, handles, ends: await Promise.all(handles.map(endOf)) };
  }
  async function run(n) {
    // Jobs wait for the faults, so that the last fault still meets running jobs.
    await until(() => n < (faults + 1) * JOBS_A_FAULT, 120_000);
    const job = await submit(n);
    const events = [];
    for await (const event of job.events()) events.push(event);
    const result = await job.result();
    ended++;
    return { ...result, events };
  }
  const untilEnded = (count) => until(() => ended >= Math.min(JOBS, count), 120_000);
  async function disturb() {
    for (const [name, at] of plan) {
      await untilEnded(faults * JOBS_A_FAULT + 5);
      const { pid: rPid } = await until(() => descendantsOf(workers[at].pid).find(isR));
      for (const { pid } of workers.flatMap((worker) => descendantsOf(worker.pid))) seen.add(pid);
      // Reading the process table held this client up, and the workers must be busy again.
      await untilEnded(Math.min(ended + 30, (faults + 1) * JOBS_A_FAULT));
      await FAULTS[name]({ ...fleet, workers, rPid }, at);
      faults++;
    }
  }
  const graphs = randomGraphs(SEED, plan.length, 20).map((graph) => graph.map((node) => ({ ...node, cancels: false })));
  const [results, pipelines] = await Promise.all([
    pMap(range(JOBS), run, { concurrency: 24 }),
    pMap(graphs, runGraph, { concurrency: 4 }),
    disturb(),
  ]);

  const totals = { completed: JOBS, failed: 0 };
  for (const { graph, handles, ends } of pipelines) {
    const brief = ({ value, code }) => code ?? value;
    expect(ends.map(brief)).toEqual(model(graph).map(brief));
    const statuses = await Promise.all(handles.map((handle) => handle.status?.()));
    for (const [at, { inputs, after }] of graph.entries()) {
      if (statuses[at]) totals[statuses[at].state]++;
      const ready = Math.max(0, ...[...inputs, ...after].map((input) => statuses[input]?.finishedAt ?? 0));
      expect(statuses[at]?.startedAt ?? Infinity).toBeGreaterThanOrEqual(ready);
    }
  }

  for (const [n, { value, stdout, events }] of results.entries()) {
    expect([value[0], Number(stdout)]).toEqual([n * n, value[1]]);
    expect(events.map(({ id }) => id - 1)).toEqual(range(events.length));
    expect(events.filter(({ state }) => /completed|failed|cancelled/.test(state))).toEqual([events.at(-1)]);
    expect((await (await R.job(`job-${n}`)).result()).value).toEqual(value);
  }
  await expect
    .poll(() => R.stats())
    .toMatchObject({ ...totals, cancelled: 0, waiting: 0, queued: 0, delayed: 0, running: 0 });
  const exits = await Promise.all(workers.map((worker) => worker.stop()));
  expect(exits.map(({ code }) => code)).toEqual([0, 0, 0]);
  await expect.poll(() => [...seen].filter(isRunning)).toEqual([]);
  const runAgain = results.filter(({ events }) => events.at(-1).attempt > 1).length;
  expect(runAgain, 'jobs that a fault hit').toBeGreaterThan(0);
  report({ jobs: JOBS, seed: SEED, faults, runAgain, seconds: (Date.now() - began) / 1000 });
});
