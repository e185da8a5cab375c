import { nap } from '../system/nap.js';
import {
  allProcesses,
  childrenOf,
  descriptorsOf,
  isOpenForWriting,
  kill,
  type ProcessStatus,
  privateBytes,
  startedWith,
  statusOf,
  targetOf,
} from './process-table.js';

/** How long to wait for killed processes to begin their exit. */
const EXIT_MS = 500;

/** The processes that an R has started, directly or not: the prologue's, which stay, and the calls', which do not. */
export class Family {
  readonly #leader: number;
  readonly #scratchFolder: string;
  readonly #startedAt: number;
  #pipes: string[] = [];
  /** When each of the prologue's processes started, by its id: an id alone can be given out again. */
  #kept = new Map<number, number>();

  /** `scratchFolder` is R's own folder, whose name every process that R starts inherits as `TMPDIR`. */
  constructor(leader: number, scratchFolder: string) {
    this.#leader = leader;
    this.#scratchFolder = scratchFolder;
    this.#startedAt = statusOf(leader)?.startedAt ?? 0;
  }

  get hasPrologues(): boolean {
    return this.#kept.size > 0;
  }

  /** Takes what runs now for the prologue's. */
  keepPrologues(): void {
    this.#pipes = [1, 2].map((descriptor) => targetOf(this.#leader, descriptor)).filter(Boolean);
    const members = this.#members(false).filter(({ pid, dying }) => pid !== this.#leader && !dying);
    this.#kept = new Map(members.map(({ pid, startedAt }) => [pid, startedAt]));
  }

  /** The memory of what calls have started, except the processes `spared`. */
  bytesOfCalls(spared: number[]): number {
    const started = this.#members(true).filter(({ pid }) => pid !== this.#leader && !spared.includes(pid));
    return started.reduce((sum, { pid }) => sum + privateBytes(pid), 0);
  }

  /** Kills what calls have started, except the processes `spared`. Returns whether there was anything. */
  killCalls(spared: number[]): boolean {
    return this.#kill(true, spared);
  }

  /** Kills all but R itself. */
  killAll(): void {
    this.#kill(false, []);
  }

  #kill(sparingKept: boolean, spared: number[]): boolean {
    const killed = new Map<number, number>();
    const deadline = performance.now() + EXIT_MS;
    // A process can start another between the listing and the kill.
    for (let round = 0; round < 20; round++) {
      const victims = this.#members(sparingKept, killed).filter(
        ({ pid, dying }) => pid !== this.#leader && !spared.includes(pid) && !dying,
      );
      if (victims.length === 0) return round > 0;
      for (const { pid, startedAt } of victims) {
        kill(pid);
        killed.set(pid, startedAt);
      }
      // One that is killed in the middle of a write or a fork still finishes that.
      while (victims.some(({ pid }) => statusOf(pid)?.exiting === false) && performance.now() < deadline) {
        nap(0.2);
      }
    }
    return true;
  }

  /** A process on its way out bears no mark any more, so those that were `killed` are known by their id and start. */
  #members(sparingKept: boolean, killed?: Map<number, number>): ProcessStatus[] {
    const all = allProcesses();
    const starts = new Map(all.map(({ pid, startedAt }) => [pid, startedAt]));
    const withDescendants = (roots: ProcessStatus[]): Set<ProcessStatus> => {
      const found = new Set(roots);
      for (const member of found) for (const other of all) if (other.parent === member.pid) found.add(other);
      return found;
    };
    // A process whose parent has ended is given to one that is older than R.
    const mayBeOrphan = ({ startedAt, parent }: ProcessStatus): boolean =>
      startedAt >= this.#startedAt && (starts.get(parent) ?? 0) <= this.#startedAt;
    const isOurs = (status: ProcessStatus): boolean =>
      status.group === this.#leader ||
      killed?.get(status.pid) === status.startedAt ||
      (mayBeOrphan(status) && this.#bearsOurMark(status.pid));
    const family = withDescendants(all.filter(isOurs));
    const kept = withDescendants(all.filter(({ pid, startedAt }) => sparingKept && this.#kept.get(pid) === startedAt));
    return [...family].filter((status) => !kept.has(status));
  }

  /** Tells a process that has left both R's group and its parent, as a daemon does. */
  #bearsOurMark(pid: number): boolean {
    if (startedWith(pid, `TMPDIR=${this.#scratchFolder}`)) return true;
    // Any child of Node holds the reading ends, until it runs its own program.
    return descriptorsOf(pid).some((at) => this.#pipes.includes(targetOf(pid, at)) && isOpenForWriting(pid, at));
  }
}

/** Changes whenever a process has started another: it lists its children, and counts those that it has waited for. */
export function childrenMark(pid: number): string {
  return `${childrenOf(pid)}/${statusOf(pid)?.childFaults ?? 0}`;
}
