import { setImmediate as nextTurn } from 'node:timers/promises';
import pTimeout, { TimeoutError } from 'p-timeout';
import { type Call, labelOf, sizeOfFiles } from '#protocol/call.js';
import { DroverError, type RError } from '#protocol/errors.js';
import { tooLarge } from '#protocol/limits.js';
import { CANCELLED, type Success } from '#protocol/outcome.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { readPayload } from '../runtime/runtime.js';
import type { JobFolder } from './job-folder.js';
import type { Settings } from './messages.js';
import { withNeeds } from './needs/attach.js';
import type { OutputLog } from './output-log.js';
import { takePlots } from './plots.js';
import { buildRequest, type Step } from './request.js';
import type { Session, Slot } from './slot.js';

const WATCH_MS = 40;
/** While R runs ahead, its answers are left to gather for this long: waking for each takes CPU from R. */
const NAP_MS = 5;
const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

export interface Execution extends Step {
  folder: JobFolder;
  log: OutputLog;
  signal: AbortSignal;
}

/** R meant to go on to this item by itself, and then did not. */
export class NotBegun extends Error {}

/** Sends one request to R, unless R has begun it already, and collects what it left. Throws the call's failure. */
export async function execute(slot: Slot, execution: Execution): Promise<Success> {
  const { call, folder, log, signal } = execution;
  const { settings } = slot;
  const session = await slot.acquire();
  const { runtime, home } = session;
  const begun = slot.isAhead;
  if (signal.aborted && !begun) throw new DroverError('CANCELLED', CANCELLED.failure.message);
  const paths = folder.open(home, call.files);
  const request = !begun && buildRequest(execution, session, paths, timeoutOf(call, settings));
  const started = performance.now();
  let reply: string[];
  try {
    runtime.channel.onOutput = (event) => log.add(event);
    if (request) runtime.send(request);
    else if (!runtime.channel.hasUnread) Atomics.wait(neverSignalled, 0, 0, Math.min(NAP_MS, call.timeout / 20));
    reply = await supervise(session, call, settings, signal);
  } catch (error) {
    slot.release((error as DroverError).code === 'CRASHED' ? 'crashed' : 'running');
    runtime.halt();
    folder.abandon();
    throw error;
  } finally {
    runtime.channel.onOutput = undefined;
  }
  const [status, reusable, payload, microseconds, goingOn] = reply;
  const durationMs = begun || execution.following?.length ? Number(microseconds) / 1000 : performance.now() - started;
  const completed = status === 'ok' || status === 'needy';
  // R may have failed before it stored the batch's shared arguments.
  if (!completed) session.shared = undefined;
  const isClean = reusable === 'TRUE' && status !== 'interrupted' && !runtime.channel.damaged;
  if (goingOn === 'TRUE') slot.release('ahead');
  else slot.release((await runtime.endChildren(isClean)) ? 'reset' : 'spent');
  if (status === 'not begun') throw new NotBegun();
  try {
    const bytes = readPayload(payload, paths.value);
    if (!completed) throw failureFromR(bytes, settings);
    // An R that is ahead left nothing, and what is there now is the next item's.
    const plots = call.plots && !slot.isAhead ? takePlots(paths.plots, call.plots.format) : [];
    const room = plots.reduce((left, { data }) => left - data.length, settings.maxResult);
    const warn = (message: string): void => log.add({ type: 'warning', message, call: null });
    const files = slot.isAhead ? [] : folder.collect(room, warn);
    const left = room - sizeOfFiles(files ?? []);
    const value = status === 'needy' ? withNeeds(bytes, left) : bytes;
    if (!files || value.length > left) throw tooLarge('the result', settings.maxResult);
    return { output: call.output, value, plots, files, runtime: settings.runtime, durationMs, cached: false };
  } catch (error) {
    if (!slot.isAhead) folder.abandon();
    throw error;
  }
}

function timeoutOf(call: Call, settings: Settings): number {
  return Math.min(call.timeout, settings.maxTimeout);
}

/** Waits for R's answer, from outside R: neither the timeout nor the memory limit depends on R's cooperation. */
async function supervise(
  { runtime, warmBytes }: Session,
  call: Call,
  settings: Settings,
  signal: AbortSignal,
): Promise<string[]> {
  const milliseconds = timeoutOf(call, settings);
  const { maxMemory } = settings;
  let watcher: NodeJS.Timeout | undefined;
  const done = runtime.channel.expect('done');
  const answer = new Promise<string[]>((resolve, reject) => {
    done.then(resolve, reject);
    watcher = setInterval(() => {
      // On webR the heap cannot shrink, so only R's own limit tells use from garbage.
      const watched = runtime.isAlive() && maxMemory && settings.runtime === 'rscript';
      if (watched && runtime.memory() - warmBytes > maxMemory) reject(outOfMemory(settings));
    }, WATCH_MS);
  });
  try {
    return await pTimeout(answer, { milliseconds, signal });
  } catch (error) {
    if (signal.aborted) throw new DroverError('CANCELLED', CANCELLED.failure.message);
    // The answer may be in the pipe, and R on the batch's next item. Two turns include one that reads the pipe.
    const late = await Promise.race([done, nextTurn().then(() => nextTurn())]);
    if (late) return late;
    if (!(error instanceof TimeoutError)) throw error;
    const limit = milliseconds < call.timeout ? "the worker's maxTimeout" : 'its timeout';
    throw new DroverError(
      'TIMEOUT',
      `${labelOf(call.target)} ran past ${limit} of ${milliseconds} ms, and was stopped.`,
    );
  } finally {
    clearInterval(watcher);
  }
}

function outOfMemory({ maxMemory = 0 }: Settings): DroverError {
  return tooLarge("the call's memory (maxMemory)", maxMemory);
}

function failureFromR(bytes: Uint8Array, settings: Settings): DroverError {
  const failure = toPlain(unserialize(bytes)) as {
    code: DroverError['code'] | 'MEMORY' | 'RESULT';
    message: string;
    r?: RError;
  } | null;
  if (!failure) return new DroverError('CRASHED', 'R was interrupted by SIGINT.');
  if (failure.code === 'MEMORY') return outOfMemory(settings);
  if (failure.code === 'RESULT') return tooLarge('the result', settings.maxResult);
  return new DroverError(failure.code, failure.message, { r: failure.r });
}
