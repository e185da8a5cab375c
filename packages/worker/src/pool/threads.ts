import { randomUUID } from 'node:crypto';
import { BroadcastChannel } from 'node:worker_threads';
import pTimeout from 'p-timeout';
import { Piscina, queueOptionsSymbol } from 'piscina';
import {
  type Code,
  type Command,
  INPUTS_KEPT_MS,
  type InputValue,
  type Report,
  type Task,
  type ThreadData,
} from '../thread/messages.js';
import type { Health } from './health.js';
import { TaskLine } from './task-line.js';

type Balancer = NonNullable<NonNullable<ConstructorParameters<typeof Piscina>[0]>['loadBalancer']>;

export interface ThreadsOptions {
  least: number;
  most: number;
  data: Omit<ThreadData, 'channel' | 'code'>;
  health: Health;
  /** The code on disk now. */
  code(): Code;
  onReport(report: Report): void;
  onError(error: Error): void;
}

/** A task on its way to a thread. Piscina copies it only as a thread takes it, so a waiting one can still be changed. */
export interface Sending {
  task: Task;
  values?: InputValue[];
  /** Whether a thread has been given it. */
  taken: boolean;
}

/** Piscina's threads: which of them takes a task, and how they are told things and ended. */
export class Threads {
  readonly #options: ThreadsOptions;
  readonly #piscina: Piscina<Task, Report | undefined>;
  readonly #commands: BroadcastChannel;
  readonly #queue = new TaskLine();
  /** For each thread that has loaded, the generation of the code that its last task told it of. */
  readonly #loaded = new Map<number, number | undefined>();
  /** For each thread, the inputs of its last task that had any. */
  readonly #inputs = new Map<number, { keys: Set<string>; sentAt: number }>();
  #closing = false;

  constructor(options: ThreadsOptions) {
    const channel = `drover-${randomUUID()}`;
    this.#options = options;
    this.#commands = new BroadcastChannel(channel);
    this.#commands.unref();
    this.#piscina = new Piscina({
      filename: new URL('../thread/thread.js', import.meta.url).href,
      minThreads: options.least,
      maxThreads: options.most,
      idleTimeout: Infinity,
      // A thread that sleeps in Atomics.wait would not hear a command, or that its R has died.
      atomics: 'disabled',
      recordTiming: false,
      trackUnmanagedFds: false,
      stricterFIFO: true,
      taskQueue: this.#queue,
      loadBalancer: (task, threads) => this.#choose(task, threads),
      env: options.data.settings.env,
      execArgv: [],
      workerData: { ...options.data, channel, code: options.code() } satisfies ThreadData,
    });
    this.#piscina.on('workerCreate', ({ id }) => this.#loaded.set(id, undefined));
    this.#piscina.on('workerDestroy', () => queueMicrotask(() => this.#forgetEnded()));
    this.#piscina.on('message', options.onReport);
    this.#piscina.on('error', options.onError);
  }

  get loaded(): number {
    return this.#loaded.size;
  }

  get hasWellThread(): boolean {
    for (const id of this.#loaded.keys()) if (!this.#options.health.isSick(id)) return true;
    return false;
  }

  /** Resolves to the thread's last report of the task, unless the thread has sent that itself. */
  run(sending: Sending, transferList?: ArrayBuffer[]): Promise<Report | undefined> {
    return this.#piscina.run(Object.assign(sending.task, { [queueOptionsSymbol]: sending }), { transferList });
  }

  /** For when it has changed which threads may take a task: Piscina looks at its queue only when a task ends. */
  reconsider(): void {
    if (this.#queue.size === 0) return;
    const task: Task = { id: 0, work: undefined, ahead: [], code: undefined, sentAt: 0, handBack: false };
    this.#queue.bypass(() => void this.run({ task, taken: false }).catch(() => {}));
  }

  command(command: Command): void {
    if (!this.#closing) this.#commands.postMessage(command);
  }

  /** Each thread ends its own R, as only it can reap the process. */
  async close(): Promise<void> {
    this.#closing = true;
    const open = new Set(this.#piscina.threads.map((thread) => thread.threadId));
    const closed = new Promise<void>((resolve) => {
      this.#piscina.on('message', (report: Report) => {
        if (report.type === 'closed' && open.delete(report.thread) && open.size === 0) resolve();
      });
    });
    // Repeated, for a thread that is still loading and does not listen yet.
    const ask = (): void => this.#commands.postMessage({ type: 'close' } satisfies Command);
    const asking = setInterval(ask, 25);
    ask();
    await pTimeout(closed, { milliseconds: 5000, message: false });
    clearInterval(asking);
    await this.#piscina.destroy();
    this.#commands.close();
  }

  /** Piscina's own balancer would give a task to a thread whose R is still starting, or cannot. */
  #choose(...[queued, threads]: Parameters<Balancer>): ReturnType<Balancer> {
    const sending = queued[queueOptionsSymbol] as Sending;
    const { task } = sending;
    const loaded = this.#loaded;
    const free = threads.filter(({ id, currentUsage }) => currentUsage === 0 && (loaded.has(id) || loaded.size === 0));
    const well = free.find(({ id }) => !this.#options.health.isSick(id));
    const thread = well ?? (!task.work || task.work.kind === 'start' || !this.hasWellThread ? free[0] : undefined);
    if (!thread) return null;
    const code = this.#options.code();
    task.code = loaded.get(thread.id) === code.generation ? undefined : code;
    if (loaded.has(thread.id)) loaded.set(thread.id, code.generation);
    if (sending.values) task.values = this.#unlessHeld(thread.id, sending.values);
    sending.taken = true;
    return thread;
  }

  #unlessHeld(thread: number, values: InputValue[]): Task['values'] {
    const last = this.#inputs.get(thread);
    const held = last && performance.now() - last.sentAt < INPUTS_KEPT_MS ? last.keys : undefined;
    this.#inputs.set(thread, { keys: new Set(values.map(({ key }) => key)), sentAt: performance.now() });
    return values.map((value) => (held?.has(value.key) ? value.key : value));
  }

  #forgetEnded(): void {
    // An ended thread no longer knows its id.
    const live = new Set(this.#piscina.threads.map(({ threadId }) => threadId));
    for (const id of this.#inputs.keys()) if (!live.has(id)) this.#inputs.delete(id);
    for (const id of this.#loaded.keys()) if (!live.has(id) && this.#loaded.delete(id)) this.#options.health.record(id);
  }
}
