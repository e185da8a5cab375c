import type { Call } from '#queue/call.js';
import { toFailure } from '#queue/errors.js';
import { MIB } from '#queue/limits.js';
import { isRetryable, type Outcome, type Run, sizeOfRun } from '#queue/outcome.js';
import { checkPin, toDescription } from './describe.js';
import { execute } from './execute.js';
import { JobFolder } from './job-folder.js';
import type { ChunkResult, ChunkWork } from './messages.js';
import { OutputLog } from './output-log.js';
import { checkTarget, vetArguments } from './policy.js';
import type { Slot } from './slot.js';

/** A chunk ends early once its results are this large. */
const CHUNK_BYTES = 16 * MIB;

export async function runCall(slot: Slot, call: Call, log: OutputLog, signal: AbortSignal): Promise<Run> {
  const { settings } = slot;
  const folder = new JobFolder();
  const outcome = await attempt(async () => {
    checkTarget(call.target, settings);
    const args = vetArguments(call.args, settings);
    const pinned = await checkPin(slot, call, signal);
    const reset = settings.isolation === 'reset';
    const success = await execute(slot, { call, args, folder, log, signal, reset, share: pinned });
    return call.target.kind === 'describe' ? toDescription(success, call.target.package, settings) : success;
  });
  folder.remove();
  return { outcome, events: log.finish() };
}

export async function runChunk(slot: Slot, work: ChunkWork, signal: AbortSignal): Promise<ChunkResult> {
  const began = performance.now();
  const { settings } = slot;
  const { call, items } = work;
  const result: ChunkResult = { runs: [], runMs: 0, totalMs: 0 };
  const folder = new JobFolder();
  try {
    checkTarget(call.target, settings);
    const shared = vetArguments(call.args, settings);
    let share = await checkPin(slot, call, signal);
    const reset = settings.isolation === 'reset' || items.length > 1;
    let bytes = 0;
    for (let tries = 1; result.runs.length < items.length && !signal.aborted; tries++) {
      const { args, seed } = items[result.runs.length];
      const log = new OutputLog(settings.maxOutput);
      const started = performance.now();
      const outcome = await attempt(async () => {
        const step = { call: { ...call, seed }, args: vetArguments(args, settings), shared, folder, log, signal };
        const sharing = share;
        share = true;
        return execute(slot, { ...step, reset, share: sharing });
      });
      result.runMs += 'failure' in outcome ? performance.now() - started : outcome.durationMs;
      if (isRetryable(outcome) && tries < work.attempts) continue;
      tries = 0;
      const run = { outcome, events: log.finish() };
      result.runs.push(run);
      bytes += sizeOfRun(run);
      if (result.runMs > work.budgetMs || bytes > CHUNK_BYTES) break;
    }
  } catch (error) {
    result.runs = items.map(() => ({ outcome: { failure: toFailure(error) }, events: [] }));
  }
  folder.remove();
  return { ...result, totalMs: performance.now() - began };
}

async function attempt(action: () => Promise<Outcome>): Promise<Outcome> {
  try {
    return await action();
  } catch (error) {
    return { failure: toFailure(error) };
  }
}
