import { toFailure } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import { isRetryable, type Outcome, sizeOfRun } from '#protocol/outcome.js';
import type { Stop } from '../stop.js';
import { checkPin } from './describe.js';
import { execute, NotBegun } from './execute.js';
import { GoingAhead, type Vet } from './going-ahead.js';
import type { ChunkResult, ChunkWork } from './messages.js';
import { Needs } from './needs/needs.js';
import { OutputLog } from './output-log.js';
import { checkTarget, type VettedHooks, vetArguments } from './policy.js';
import { packagesOf, type Step } from './request.js';
import { signatureOf } from './signature.js';
import type { Slot } from './slot.js';

/** A chunk ends early once its results are this large. */
const CHUNK_BYTES = 16 * MIB;

/** Runs a chunk's items in order, in one R process for as long as it can be put back. */
export async function runItems(slot: Slot, work: ChunkWork, stop: Stop): Promise<ChunkResult> {
  await slot.tune();
  const began = performance.now();
  const { settings } = slot;
  const { call, items } = work;
  const result: ChunkResult = { runs: [], runMs: 0, totalMs: 0 };
  try {
    checkTarget(call.target, settings);
    const shared = vetArguments(call.args, settings, { inputs: call.inputs });
    const signature = await signatureOf(slot, call, stop);
    await checkPin(slot, call, packagesOf(call, shared), stop);
    const hasMore = items.length > 1 || work.batch !== undefined;
    const hooks: VettedHooks = [];
    const vet: Vet = ({ args, inputs }) =>
      vetArguments(args, settings, { needs: new Needs([], shared.needs), hooks, inputs });
    let bytes = 0;
    const ahead = new GoingAhead(work, result, settings);
    const { onAnswer } = ahead;
    for (let tries = 1; slot.isAhead || (result.runs.length < items.length && !stop.stopped); tries++) {
      const at = result.runs.length;
      const log = new OutputLog(settings.maxOutput);
      const started = performance.now();
      const step = (): Step => {
        const itemCall = { ...call, seed: items[at].seed };
        if (slot.isAhead) return { call: itemCall, args: shared, packages: [], shared, napMs: ahead.napMs, onAnswer };
        const args = vet(items[at]);
        return {
          call: itemCall,
          args,
          packages: packagesOf(call, shared, args),
          following: ahead.take(vet, args.packages),
          shared,
          hasMore,
          signature,
          onAnswer,
        };
      };
      const outcome = await runItem(slot, step, log, stop);
      result.runMs += 'failure' in outcome ? performance.now() - started : outcome.durationMs;
      if (isRetryable(outcome) && tries < work.attempts) continue;
      tries = 0;
      const ended = { outcome, events: log.finish() };
      result.runs.push(ended);
      bytes += sizeOfRun(ended);
      if (!slot.isAhead && (result.runMs > work.budgetMs || bytes > CHUNK_BYTES)) break;
    }
  } catch (error) {
    result.runs = items.map(() => ({ outcome: { failure: toFailure(error) }, events: [] }));
  }
  slot.folder.retire();
  return { ...result, totalMs: performance.now() - began };
}

async function runItem(slot: Slot, step: () => Step, log: OutputLog, stop: Stop): Promise<Outcome> {
  try {
    return await execute(slot, step(), log, stop);
  } catch (error) {
    return error instanceof NotBegun ? runItem(slot, step, log, stop) : { failure: toFailure(error) };
  }
}
