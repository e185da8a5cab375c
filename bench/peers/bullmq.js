import { Queue, QueueEvents } from 'bullmq';
import { start } from '../../test/support/processes.js';

export async function emptyBullJob(url) {
  await start(process.execPath, ['bench/peers/bullmq-worker.js', url]).waitFor(/ready/);
  const [queue, events] = [Queue, QueueEvents].map((Kind) => new Kind('empty', { connection: { url } }));
  // Each caller listens to both.
  for (const each of [queue, events]) each.setMaxListeners(0);
  await events.waitUntilReady();
  return {
    call: async () => (await queue.add('empty', 1)).waitUntilFinished(events),
    close: () => Promise.all([queue.close(), events.close()]),
  };
}
