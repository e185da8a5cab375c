import { EventEmitter } from 'node:events';
import type { Failure } from '#protocol/errors.js';
import type { Sickness } from '#queue/backend.js';

const REASON_LENGTH = 2000;

/** Which of a pool's threads are sick: their R failed to start, and has not started since. */
export class Health extends EventEmitter<{ change: [] }> {
  /** The reasons by thread id, the newest last. */
  readonly #reasons = new Map<number, string>();
  #since = 0;

  get sickThreads(): number {
    return this.#reasons.size;
  }

  get sickness(): Sickness | undefined {
    const reason = [...this.#reasons.values()].at(-1);
    return reason === undefined ? undefined : { threads: this.sickThreads, reason, since: this.#since };
  }

  isSick(thread: number): boolean {
    return this.#reasons.has(thread);
  }

  /** With no `failure`, the thread is well again, or gone. */
  record(thread: number, failure?: Failure): void {
    const reason = failure && reasonFor(failure);
    if (reason === this.#reasons.get(thread)) return;
    if (this.sickThreads === 0) this.#since = Date.now();
    this.#reasons.delete(thread);
    if (reason) this.#reasons.set(thread, reason);
    this.emit('change');
  }
}

/** R often names a missing file or library only in a warning. */
function reasonFor({ message, warnings = [] }: Failure): string {
  return [message, ...warnings.map((warning) => `Warning: ${warning.message}`)].join('\n').slice(0, REASON_LENGTH);
}
