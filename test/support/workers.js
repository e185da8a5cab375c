import { connect } from 'drover';
import { startDrover } from './processes.js';

let queues = 0;

export const newQueue = () => `queue-${++queues}`;

/** A `drover worker` in its own process, given `startWorker`'s options. Resolves once it takes jobs. */
export async function startWorkerProcess(options, processOptions) {
  const worker = startDrover(['worker', ...toFlags({ threads: 1, ...options })], processOptions);
  const [line] = await worker.waitFor(/^.*"msg":"ready".*$/m);
  const { worker: id, metricsPort } = JSON.parse(line);
  return { ...worker, id, metricsPort };
}

/** A connection with the given worker options: embedded or, with `redis`, to a worker process on a new queue. */
export async function open({ redis, ...options }) {
  if (!redis) {
    const R = await connect({ threads: 1, ...options });
    return { R, pid: process.pid, close: () => R.close() };
  }
  const place = { redis, queue: newQueue() };
  const [worker, R] = await Promise.all([startWorkerProcess({ ...place, ...options }), connect(place)]);
  return { R, place, worker, pid: worker.pid, close: () => Promise.all([R.close(), worker.stop()]) };
}

export function toFlags(options) {
  return Object.entries(options).flatMap(([name, value]) => {
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    if (value === undefined) return [];
    if (typeof value === 'boolean') return `--${value ? '' : 'no-'}${flag}`;
    const values = value.constructor === Object ? Object.entries(value).map((pair) => pair.join('=')) : [value].flat();
    return values.map((item) => `--${flag}=${item}`);
  });
}
