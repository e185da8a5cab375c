import type { Finished, Report, Task } from './messages.js';

/** No call waits for longer than this behind others of its turn, and no result for the rest of the turn. */
const TURN_MS = 40;

export const NOTHING_RUN = { runs: [], runMs: 0, totalMs: 0 };

/** A task and the calls that were taken ahead with it. Their ends are reported together, unless one proves long. */
export class Turn {
  readonly #waiting: Task['ahead'];
  readonly #report: (message: Report) => void;
  readonly #timer: NodeJS.Timeout | undefined;
  #ends: Finished[] = [];
  #runningAhead: number | undefined;
  /** Whether any of it has been reported. The task's reply takes another port, and could overtake that. */
  reported = false;

  constructor({ ahead }: Task, report: (message: Report) => void) {
    this.#waiting = ahead;
    this.#report = report;
    if (ahead.length > 0) this.#timer = setTimeout(() => this.#onOvertime(), TURN_MS);
  }

  report(message: Report): void {
    this.reported = true;
    this.#report(message);
  }

  add(end: Finished): void {
    this.#ends.push(end);
  }

  next(): Task['ahead'][number] | undefined {
    const next = this.#waiting.shift();
    this.#runningAhead = next?.id;
    return next;
  }

  /** The ends that have not been reported, with those of the calls that were not begun. */
  finish(): Extract<Report, { type: 'finished' }> {
    clearTimeout(this.#timer);
    // The last first, as each goes back to the front of its queue.
    for (const { id } of this.#waiting.splice(0).reverse()) this.add({ id, ...NOTHING_RUN });
    const ends = this.#ends;
    this.#ends = [];
    return { type: 'finished', ends };
  }

  #onOvertime(): void {
    this.report(this.finish());
    if (this.#runningAhead !== undefined) this.report({ type: 'events', id: this.#runningAhead, events: [] });
  }
}
