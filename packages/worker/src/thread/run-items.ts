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
import { timeoutOf } from './supervise.js';

/** A chunk ends early once its results are this large. */
const CHUNK_BYTES = 16 * MIB;
/** After an item that is quick and small, at least this many that are small are sent at once, so that R need not wait. */
const LIGHT = { ms: 5, bytes: 8192, ahead: 96 };
/** As many as c/snapshot.c can keep. */
const MOST_AHEAD = 1000;
/** R reads them all within the first one's timeout and memory. Each takes far less than this. */
const ROOM_AN_ITEM = { ms: 1, bytes: MIB / 4 };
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
    let [sentFrom, sentUpTo] = [0, 0];
    /** R's own time for the last item. Node's has the wait for R to be put back, which is longer after many items. */
    let lastMs = 0;
    const onAnswer = (ms: number): void => {
      lastMs = ms;
    };
    const room = Math.min(
      timeoutOf(call, settings) / ROOM_AN_ITEM.ms,
      (settings.maxMemory ?? Infinity) / ROOM_AN_ITEM.bytes,
    );
    const mostAhead = Math.min(MOST_AHEAD, Math.max(LIGHT.ahead, Math.floor(room)));
    const countAhead = (at: number): number => {
      // Only quick items make a chunk this large, unless its size is fixed.
      if (at === 0) return work.batch !== undefined && items.length > LIGHT.ahead ? mostAhead : 0;
      if (lastMs >= LIGHT.ms || !isSmall(result.runs[at - 1])) return 0;
      // Those that R does not get to are sent again.
      return Math.min(mostAhead, Math.max(LIGHT.ahead, 2 * (at - sentFrom)));
    };
    for (let tries = 1; slot.isAhead || (result.runs.length < items.length && !stop.stopped); tries++) {
      const at = result.runs.length;
      const log = new OutputLog(settings.maxOutput);
      const started = performance.now();
      const step = (): Step => {
        const itemCall = { ...call, seed: items[at].seed };
        if (slot.isAhead) {
          // Short of the time that R needs for the rest, so that it never waits for Node.
          const restMs = (Math.min(LIGHT.ahead, sentUpTo - at) * result.runMs) / at;
          const napMs = Math.min(LONGEST_NAP_MS, call.timeout / 20, 0.7 * restMs);
          return { call: itemCall, args: shared, packages: [], shared, napMs, onAnswer };
        }
        const args = vet(items[at]);
        const following = goesAhead ? lightItems(items.slice(at + 1, at + 1 + countAhead(at)), vet, args.packages) : [];
        [sentFrom, sentUpTo] = [at, at + following.length];
        return {
          call: itemCall,
          args,
          packages: packagesOf(call, shared, args),
          following,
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

function isSmall(run: Run): boolean {
  if ('failure' in run.outcome) return false;
  const { files, plots } = run.outcome;
  return files.length + plots.length === 0 && sizeOfRun(run) < LIGHT.bytes;
}

/**
 * The items up to the first that is large, is refused or names other `packages`. That one gets a
 * request, or an error, of its own.
 */
function lightItems(items: ChunkWork['items'], vet: (item: ChunkItem) => Vetted, packages: string[]): Item[] {
  const light: Item[] = [];
  for (const item of items) {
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
