import { canRunR } from '#queue/backend.js';
import type { Consumer } from '../lifecycle/consumer.js';
import type { Context } from './context.js';

/** Decides how many jobs a worker takes: one for each thread that has an R. */
export class Intake {
  readonly #context: Context;
  readonly #consumer: Consumer;
  /** Whether, when it last looked, no other worker of the queue could run R. */
  #alone = false;

  constructor(context: Context, consumer: Consumer) {
    this.#context = context;
    this.#consumer = consumer;
    this.#apply();
  }

  /** Call it when the pool's health changes, and now and then, as other workers come and go. */
  async adjust(): Promise<void> {
    const { backend } = this.#context;
    if (!this.#isBrokenByEdit()) this.#alone = false;
    this.#apply();
    if (!this.#isBrokenByEdit()) return;
    const workers = await backend.workers().catch(() => undefined);
    if (workers) this.#alone = !workers.some((worker) => worker.id !== backend.connection.id && canRunR(worker));
    this.#apply();
  }

  #isBrokenByEdit(): boolean {
    const { pool } = this.#context;
    return pool.capacity === 0 && pool.installation.edited;
  }

  /** Whoever edits a watched package wants to see its error. So if no one else can run a job, it is taken, and fails. */
  #apply(): void {
    const { pool } = this.#context;
    pool.handsBack = !(this.#alone && this.#isBrokenByEdit());
    this.#consumer.limitTo(pool.handsBack ? pool.capacity : 1);
  }
}
