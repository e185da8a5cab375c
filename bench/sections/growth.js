import { fork } from 'node:child_process';
import { once } from 'node:events';
import { open } from '../../test/support/workers.js';
import { inTurn, peakMemoryOf } from '../measure.js';
import { atMost, table } from '../report.js';

/** Ten times the data, and ten times the batch. Each size has a client and a worker of its own, and they take turns. */
export async function growth(redis) {
  const rows = [];
  for (const [kind, small, rounds, mostMemory] of [
    ['doubles', 1e6, 5, 10],
    ['items', 1e4, 1, 1.5],
  ]) {
    const sizes = [await prepare(redis, kind, small), await prepare(redis, kind, 10 * small)];
    const times = await inTurn({ one: sizes[0].run, ten: sizes[1].run }, rounds);
    const [one, ten] = [await sizes[0].finish(times.one), await sizes[1].finish(times.ten)];
    rows.push(one, ten);
    atMost(`Ten times the ${kind}: time`, 12, ten[1] / one[1]);
    atMost(`Ten times the ${kind}: peak memory`, mostMemory, (ten[2] + ten[3]) / (one[2] + one[3]));
  }
  table('Growth', ['', 'ms', "Client's peak, MiB", "Worker's and R's peak, MiB"], rows);
}

async function prepare(redis, kind, size) {
  const { place, pid, close } = await open({ redis, threads: 2, isolation: 'reset', resultTtl: 2000 });
  const client = fork(new URL('growth-client.js', import.meta.url), [JSON.stringify({ place, kind, size })]);
  const exited = once(client, 'exit');
  const answer = async () => {
    const [message] = await Promise.race([once(client, 'message'), exited.then(() => [])]);
    if (message === undefined) throw new Error(`The client for ${size} ${kind} failed.`);
    return message;
  };
  await answer();
  return {
    run() {
      client.send('run');
      return answer();
    },
    async finish(ms) {
      const row = [`${size.toLocaleString('en-US')} ${kind}`, ms, peakMemoryOf(client.pid), peakMemoryOf(pid)];
      client.disconnect();
      await Promise.all([exited, close()]);
      return row;
    },
  };
}
