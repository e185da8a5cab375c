// The entry of a pool thread.
import { BroadcastChannel, parentPort, threadId, workerData } from 'node:worker_threads';
import { toFailure } from '#protocol/errors.js';
import type { Run } from '#protocol/outcome.js';
import type { Command, Report, Task, TaskResult, ThreadData, Work } from './messages.js';
import { OutputLog } from './output-log.js';
import { runCall } from './run.js';
import { runItems } from './run-items.js';
import { Slot } from './slot.js';
import { Standby } from './standby.js';

const NOTHING_RUN = { runs: [], runMs: 0, totalMs: 0 };

const data = workerData as ThreadData;
const report = (message: Report): void => parentPort?.postMessage(message, largeValuesOf(message));
const slot = new Slot(data, {
  onRestart: (reason) => report({ type: 'restart', reason }),
  onHealth(failure) {
    report({ type: 'health', thread: threadId, failure: failure && toFailure(failure) });
    // A chunk would otherwise try to start R for each of its items.
    if (failure && current?.begun) current.stop.abort();
  },
});
const standby = new Standby(slot, data.code);

/** A cancel can arrive before its task does. */
const cancelled = new Set<number>();
let current: { id: number; stop: AbortController; begun?: true } | undefined;
let closing = false;

new BroadcastChannel(data.channel).onmessage = (message: unknown): void => {
  const command = (message as { data: Command }).data;
  if (command.type === 'close') void close();
  else if (command.type === 'code') standby.learn(command.code);
  else if (command.type === 'stopStarting') slot.stopStarting();
  else if (command.id === current?.id) current.stop.abort();
  else if (cancelled.add(command.id).size > 10_000) cancelled.delete(cancelled.values().next().value ?? 0);
};

/** These came by file, each in a buffer of its own, which can be handed over with no copy. */
function largeValuesOf(message: Report): ArrayBuffer[] {
  if (message.type !== 'finished') return [];
  return message.runs.flatMap(({ outcome }) =>
    'value' in outcome && outcome.value.length > 65_536 ? [outcome.value.buffer as ArrayBuffer] : [],
  );
}

async function close(): Promise<void> {
  if (closing) return;
  closing = true;
  standby.pause();
  await slot.close();
  report({ type: 'closed', thread: threadId });
}

/** Settles only when R is ready for another call, so that Piscina gives the next one to a thread that can start it. */
async function handle(task: Task): Promise<Report | undefined> {
  const { id, work } = task;
  if (!work || closing || cancelled.delete(id)) return undefined;
  const stop = new AbortController();
  current = { id, stop };
  const batch = work.kind === 'chunk' ? work.batch : undefined;
  let reported = false;
  const tell = (message: Report): void => {
    reported = true;
    report(message);
  };
  const wasSick = slot.failure !== undefined;
  const refusal = await standby.pauseFor(task);
  let result: TaskResult = { ...NOTHING_RUN, startFailure: refusal && toFailure(refusal) };
  if (!refusal && !stop.signal.aborted) {
    const earlier = slot.failure;
    current.begun = true;
    slot.begin(standby.code, batch);
    result = await perform(id, work, stop.signal, tell).catch((error) => ({
      ...NOTHING_RUN,
      runs: [{ outcome: { failure: toFailure(error) }, events: [] }],
    }));
    if (slot.failure && slot.failure !== earlier) {
      const runs = result.runs.slice(0, result.runs.findLastIndex(reachedR) + 1);
      result = { ...result, runs, startFailure: toFailure(slot.failure) };
    }
  }
  current = undefined;
  if (closing) return undefined;
  const finished: Report = { type: 'finished', id, ...result };
  const kept = batch !== undefined && slot.keepFor(batch);
  standby.resume({ kept });
  if (kept) return finished;
  // Piscina's reply takes another port, and could overtake an earlier report.
  const alone = !reported && !wasSick && !slot.failure;
  if (alone && largeValuesOf(finished).length === 0 && slot.isReady()) return finished;
  report(finished);
  if (!slot.failure) await standby.prepare();
  return undefined;
}

/** Once a start has failed, the work that is left ends with that failure, or with the stop that follows it. */
function reachedR({ outcome }: Run): boolean {
  return !('failure' in outcome && ['UNAVAILABLE', 'CANCELLED'].includes(outcome.failure.code));
}

async function perform(
  id: number,
  work: Work,
  signal: AbortSignal,
  tell: (message: Report) => void,
): Promise<TaskResult> {
  if (work.kind === 'start') return { ...NOTHING_RUN, info: (await slot.acquire()).info };
  if (work.kind === 'chunk') return runItems(slot, work, signal);
  const log = new OutputLog(data.settings.maxOutput, (events) => tell({ type: 'events', id, events }));
  return { runs: [await runCall(slot, work.call, log, signal)], runMs: 0, totalMs: 0 };
}

// Piscina counts a new thread as ready when this resolves. A failed start is reported to the first task.
export default standby.prepare().then(() => handle);
