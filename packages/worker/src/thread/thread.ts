// The entry of a pool thread.
import { BroadcastChannel, parentPort, threadId, workerData } from 'node:worker_threads';
import { toFailure } from '#queue/errors.js';
import type { ChunkResult, Command, Report, RuntimeInfo, Task, ThreadData, Work } from './messages.js';
import { OutputLog } from './output-log.js';
import { runCall } from './run.js';
import { runItems } from './run-items.js';
import { Slot } from './slot.js';

/** How long a process waits for its batch's next chunk. */
const KEEP_MS = 100;

const data = workerData as ThreadData;
const report = (message: Report): void => parentPort?.postMessage(message, largeValuesOf(message));
const slot = new Slot(data, (reason) => report({ type: 'restart', reason }));

/** A cancel can arrive before its task does. */
const cancelled = new Set<number>();
let current: { id: number; stop: AbortController } | undefined;
let closing = false;
let keeping: NodeJS.Timeout | undefined;
let preparing: Promise<void> | undefined;

new BroadcastChannel(data.channel).onmessage = (message: unknown): void => {
  const command = (message as { data: Command }).data;
  if (command.type === 'close') void close();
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
  clearTimeout(keeping);
  await slot.close();
  report({ type: 'closed', thread: threadId });
}

/** Settles only when R is ready for another call, so that Piscina gives the next one to a thread that can start it. */
async function handle({ id, work, code }: Task): Promise<Report | undefined> {
  if (!work || closing || cancelled.delete(id)) return undefined;
  current = { id, stop: new AbortController() };
  const batch = work.kind === 'chunk' ? work.batch : undefined;
  let reported = false;
  const tell = (message: Report): void => {
    reported = true;
    report(message);
  };
  let result: ChunkResult & { info?: RuntimeInfo };
  try {
    clearTimeout(keeping);
    await preparing;
    slot.begin(code, batch);
    result = await perform(id, work, current.stop.signal, tell);
  } catch (error) {
    result = { runs: [{ outcome: { failure: toFailure(error) }, events: [] }], runMs: 0, totalMs: 0 };
  }
  current = undefined;
  const finished: Report = { type: 'finished', id, ...result };
  if (batch && slot.keepFor(batch)) {
    keeping = setTimeout(() => {
      preparing = slot.prepare();
    }, KEEP_MS);
    return finished;
  }
  // Piscina's reply takes another port, and could overtake an earlier report.
  if (!reported && largeValuesOf(finished).length === 0 && slot.isReady()) return finished;
  report(finished);
  await slot.prepare();
  return undefined;
}

async function perform(
  id: number,
  work: Work,
  signal: AbortSignal,
  tell: (message: Report) => void,
): Promise<ChunkResult & { info?: RuntimeInfo }> {
  if (work.kind === 'start') return { runs: [], runMs: 0, totalMs: 0, info: (await slot.acquire()).info };
  if (work.kind === 'chunk') return runItems(slot, work, signal);
  const log = new OutputLog(data.settings.maxOutput, (events) => tell({ type: 'events', id, events }));
  return { runs: [await runCall(slot, work.call, log, signal)], runMs: 0, totalMs: 0 };
}

// Piscina counts a new thread as ready when this resolves. A failed start is reported to the first task.
export default slot.prepare().then(() => handle);
