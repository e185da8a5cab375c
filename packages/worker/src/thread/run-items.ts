import { toFailure } from '#protocol/errors.js';
import { MIB } from '#protocol/limits.js';
import { isRetryable, type Outcome, type Run, sizeOfRun } from '#protocol/outcome.js';
import type { Stop } from '../stop.js';
import { checkPin } from './describe.js';
import { execute, NotBegun } from './execute.js';
import type { ChunkResult, ChunkWork } from './messages.js';
import { Needs } from './needs/needs.js';
import { OutputLog } from './output-log.js';
import { checkTarget, type Vetted, type VettedHooks, vetArguments } from './policy.js';
import { type Item, packagesOf, type Step } from './request.js';
import { signatureOf } from './signature.js';
import type { Slot } from './slot.js';

/** A chunk ends early once its results are this large. */
const CHUNK_BYTES = 16 * MIB;
/** After an item that is quick and small, this many that are small are sent at once, so that R need not wait for each. */
const LIGHT = { ms: 5, bytes: 8192, ahead: 96 };
const LONGEST_NAP_MS = 20;

type ChunkItem = ChunkWork['items'][number];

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
    // webR's snapshot keeps nothing from one item for the next.
    const goesAhead = settings.runtime !== 'webr' || settings.isolation !== 'snapshot';
    const hooks: VettedHooks = [];
    const vet = ({ args, inputs }: ChunkItem): Vetted =>
      vetArguments(args, settings, { needs: new Needs([], shared.needs), hooks, inputs });
    let bytes = 0;
    let sentUpTo = 0;
    for (let tries = 1; slot.isAhead || (result.runs.length < items.length && !stop.stopped); tries++) {
      const at = result.runs.length;
      const log = new OutputLog(settings.maxOutput);
      const started = performance.now();
      const step = (): Step => {
        const itemCall = { ...call, seed: items[at].seed };
        if (slot.isAhead) {
          // Short of the time that R needs for the rest, so that it never waits for Node.
          const napMs = Math.min(LONGEST_NAP_MS, call.timeout / 20, (0.7 * (sentUpTo - at) * result.runMs) / at);
          return { call: itemCall, args: shared, packages: [], shared, napMs };
        }
        const args = vet(items[at]);
        const following = goesAhead && isLight(result.runs.at(-1)) ? lightItems(items, at + 1, vet, args.packages) : [];
        sentUpTo = at + following.length;
        return {
          call: itemCall,
          args,
          packages: packagesOf(call, shared, args),
          following,
          shared,
          hasMore,
          signature,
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

function isLight(run: Run | undefined): boolean {
  if (!run || 'failure' in run.outcome) return false;
  const { durationMs, files, plots } = run.outcome;
  return durationMs < LIGHT.ms && files.length + plots.length === 0 && sizeOfRun(run) < LIGHT.bytes;
}

/**
 * The items from `from` on, up to the first that is large, is refused or names other `packages`. That one gets a
 * request, or an error, of its own.
 */
function lightItems(
  items: ChunkWork['items'],
  from: number,
  vet: (item: ChunkItem) => Vetted,
  packages: string[],
): Item[] {
  const light: Item[] = [];
  for (const item of items.slice(from, from + LIGHT.ahead)) {
    const { args, inputs, seed } = item;
    if (inputs || args.reduce((sum, [, bytes]) => sum + bytes.length, 0) > LIGHT.bytes) break;
    try {
      const vetted = vet(item);
      if (vetted.packages.join() !== packages.join()) break;
      light.push({ args: vetted, seed });
    } catch {
      break;
    }
  }
  return light;
}
