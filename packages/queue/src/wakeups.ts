import type { Success } from '#protocol/outcome.js';

/** A subscription to changes of one job or batch. A wake-up says that it is worth reading again. */
export interface Watch {
  /** The outcome of a job that completed, as it is or as it is stored, if a wake-up brought it. */
  enclosed?: Success | Buffer;
  /** Resolves at the next wake-up, or at once if one came since the last call; to `true` for a routine check. */
  next(): Promise<boolean>;
  wake(routine?: boolean): void;
  stop(): void;
}

/** Who is watching what, in this process. */
export class Wakeups {
  readonly #watches = new Map<string, Set<Watch & { wokenAt: number }>>();
  readonly #gathering = new Set<Set<string>>();

  watch(key: string, onStop?: () => void): Watch {
    let pending: boolean | undefined;
    let waiter: ((routine: boolean) => void) | undefined;
    const peers = this.#watches.get(key) ?? new Set();
    const watch = {
      wokenAt: Date.now(),
      next: (): Promise<boolean> =>
        new Promise((resolve) => {
          if (pending === undefined) waiter = resolve;
          else resolve(pending);
          pending = undefined;
        }),
      wake: (routine = false): void => {
        watch.wokenAt = Date.now();
        if (waiter) waiter(routine);
        else pending = routine;
        waiter = undefined;
      },
      stop: (): void => {
        if (!peers.delete(watch)) return;
        watch.wake();
        if (peers.size === 0) this.#watches.delete(key);
        onStop?.();
      },
    };
    this.#watches.set(key, peers.add(watch));
    return watch;
  }

  wake(key: string, enclosed?: Watch['enclosed']): void {
    for (const missed of this.#gathering) missed.add(key);
    for (const watch of this.#watches.get(key) ?? []) {
      watch.enclosed ??= enclosed;
      watch.wake();
    }
  }

  /** Collects the key of each wake-up, for one who does not yet know what to watch. */
  gatherMissed(): Set<string> {
    const missed = new Set<string>();
    this.#gathering.add(missed);
    return missed;
  }

  stopGathering(missed: Set<string>): void {
    this.#gathering.delete(missed);
  }

  /** Wakes up to `most` watches that have been quiet for `quietMs`, the quietest first, and says how many. */
  wakeQuiet(quietMs = 0, most = Infinity): number {
    const before = Date.now() - quietMs;
    const quiet = [...this.#watches.values()].flatMap((peers) => [...peers]).filter((watch) => watch.wokenAt <= before);
    for (const watch of quiet.sort((a, b) => a.wokenAt - b.wokenAt).slice(0, most)) watch.wake(true);
    return quiet.length;
  }
}
