import { connect } from 'drover';
import { Redis } from 'ioredis';
import { afterEach, onTestFinished } from 'vitest';
import { runsLog } from '../behaviour/runs-log.js';
import { cleanUp, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';

export const PREFIX = 'drover:{default}:';
export const BULL = `${PREFIX}bull:default:`;

const connections = [];

afterEach(async () => {
  await Promise.all(connections.splice(0).map((R) => R.close()));
  await cleanUp();
});

/** A connection that is closed when the test ends. */
export async function client(options) {
  connections.push(await connect(options));
  return connections.at(-1);
}

/** A plain Redis connection that is closed when the test ends. */
export function rawClient({ url }) {
  const raw = new Redis(url).on('error', () => {});
  onTestFinished(() => raw.disconnect());
  return raw;
}

/** A Redis for one test, a connection to it, and the means to start workers on it. */
export async function startFleet({ redisArgs, server, ...common } = {}) {
  const redis = server ?? (await startRedis(redisArgs));
  const folder = tempFolder();
  return {
    redis,
    R: await client({ redis: redis.url }),
    worker: (options) => startWorkerProcess({ redis: redis.url, runtime: 'rscript', ...common, ...options }),
    runs: () => runsLog(folder),
  };
}

export const range = (count) => Array.from({ length: count }, (_, at) => at);

/** A job's value, or its error's code. */
export const endOf = (job) =>
  job.result().then(
    ({ value }) => value,
    ({ code }) => code,
  );

/** A job's history in short: `attempt:state` and `attempt:text`. */
export async function historyOf(job) {
  const history = [];
  for await (const { attempt, state, text } of job.events()) history.push(`${attempt}:${state ?? text}`);
  return history;
}

/** Submits a job, and resolves once R has reached `hold`. It ends with 7 when released. */
export async function startHeld({ R, runs }, options) {
  const log = runs();
  const job = await R.submitEval(`${log.mark}; cat('started'); ${log.hold}; 7`, {}, options);
  await job.waitFor('started');
  return { job, ...log };
}

/** Prints the figures of a long run. */
export const report = (figures) => process.stdout.write(`${JSON.stringify(figures)}\n`);
