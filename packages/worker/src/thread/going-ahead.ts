import { MIB } from '#protocol/limits.js';
import { type Run, sizeOfRun } from '#protocol/outcome.js';
import type { ChunkResult, ChunkWork, Settings } from './messages.js';
import type { Vetted } from './policy.js';
import type { Item } from './request.js';
import { timeoutOf } from './supervise.js';

/** After an item that is quick and small, at least this many that are small are sent at once, so that R need not wait. */
const LIGHT = { ms: 5, bytes: 8192, ahead: 96 };
/** As many as c/snapshot.c can keep. */
const MOST_AHEAD = 1000;
/** R reads them all within the first one's timeout and memory. Each takes far less than this. */
const ROOM_AN_ITEM = { ms: 1, bytes: MIB / 4 };
const LONGEST_NAP_MS = 20;

export type Vet = (item: ChunkWork['items'][number]) => Vetted;

/** Decides which of a chunk's items R gets with the next one, to go on to by itself. */
export class GoingAhead {
  readonly #work: ChunkWork;
  /** What has been run so far. */
  readonly #result: ChunkResult;
  readonly #most: number;
  #sentFrom = 0;
  #sentUpTo = 0;
  #lastMs = 0;

  constructor(work: ChunkWork, result: ChunkResult, settings: Settings) {
    this.#work = work;
    this.#result = result;
    const room = Math.min(
      timeoutOf(work.call, settings) / ROOM_AN_ITEM.ms,
      (settings.maxMemory ?? Infinity) / ROOM_AN_ITEM.bytes,
    );
    // webR's snapshot keeps nothing from one item for the next.
    const goesAhead = settings.runtime !== 'webr' || settings.isolation !== 'snapshot';
    this.#most = goesAhead ? Math.min(MOST_AHEAD, Math.max(LIGHT.ahead, Math.floor(room))) : 0;
  }

  /** Takes R's own time for an item. Node's has the wait for R to be put back, which is longer after many items. */
  readonly onAnswer = (ms: number): void => {
    this.#lastMs = ms;
  };

  /** Short of the time that R needs for the rest, so that it never waits for Node. */
  get napMs(): number {
    const { runs, runMs } = this.#result;
    const restMs = (Math.min(LIGHT.ahead, this.#sentUpTo - runs.length) * runMs) / runs.length;
    return Math.min(LONGEST_NAP_MS, this.#work.call.timeout / 20, 0.7 * restMs);
  }

  /** The items to send with the next one, which names these `packages`. */
  take(vet: Vet, packages: string[]): Item[] {
    const at = this.#result.runs.length;
    const following = lightItems(this.#work.items.slice(at + 1, at + 1 + this.#countAfter(at)), vet, packages);
    this.#sentFrom = at;
    this.#sentUpTo = at + following.length;
    return following;
  }

  #countAfter(at: number): number {
    const { batch, items } = this.#work;
    // Only quick items make a chunk this large, unless its size is fixed.
    if (at === 0) return batch !== undefined && items.length > LIGHT.ahead ? this.#most : 0;
    if (this.#lastMs >= LIGHT.ms || !isSmall(this.#result.runs[at - 1])) return 0;
    // Those that R does not get to are sent again.
    return Math.min(this.#most, Math.max(LIGHT.ahead, 2 * (at - this.#sentFrom)));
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
function lightItems(items: ChunkWork['items'], vet: Vet, packages: string[]): Item[] {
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
