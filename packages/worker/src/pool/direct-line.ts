import type { MessagePort, Worker } from 'node:worker_threads';
import { flattenTask, unflattenReply } from '../thread/flat.js';
import type { Reply, Report, Task } from '../thread/messages.js';

/** Calls that follow each other this closely find the thread as good as awake. */
const AWAKE_MS = 2;

/** A port to one thread, for a task that need not wait. It spares a small call Piscina's own steps. */
export class DirectLine {
  readonly #port: MessagePort;
  readonly #onFree: () => void;
  #waiter: { resolve(report: Report | undefined): void; reject(error: unknown): void } | undefined;
  #hasEnded = false;
  #awakeAt = 0;

  constructor(thread: Worker, port: MessagePort, onFree: () => void) {
    this.#port = port;
    this.#onFree = onFree;
    port.on('message', (message) => this.#settle(unflattenReply(message)));
    port.unref();
    const onEnd = (error: Error): void => {
      this.#hasEnded = true;
      this.#settle({ type: 'threw', error });
    };
    thread.once('error', onEnd).once('exit', (code) => onEnd(new Error(`it exited with the code ${code}`)));
  }

  get isBusy(): boolean {
    return this.#waiter !== undefined || this.#hasEnded;
  }

  /** Sends nothing, for which the thread wakes. */
  rouse(): void {
    const now = Date.now();
    if (Math.abs(now - this.#awakeAt) > AWAKE_MS) this.#port.postMessage(null);
    this.#awakeAt = now;
  }

  run(task: Task, transferList: ArrayBuffer[] | undefined): Promise<Report | undefined> {
    return new Promise((resolve, reject) => {
      this.#port.postMessage(flattenTask(task), transferList);
      this.#port.ref();
      this.#waiter = { resolve, reject };
    });
  }

  #settle(reply: Reply): void {
    const waiter = this.#waiter;
    if (!waiter) return;
    this.#waiter = undefined;
    this.#port.unref();
    if (reply?.type === 'threw') waiter.reject(reply.error);
    else waiter.resolve(reply);
    this.#onFree();
  }
}
