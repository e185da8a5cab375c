import { randomUUID } from 'node:crypto';
import { BroadcastChannel, type MessagePort } from 'node:worker_threads';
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
import { DirectLine } from './direct-line.js';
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
  readonly #lines = new Map<number, DirectLine>();
  /** For each thread, the task that it has from Piscina. */
  readonly #fromPiscina = new Map<number, Sending>();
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
    this.#piscina.on('message', (report: Report) => {
      if (report.type === 'line') this.#addLine(report.thread, report.port);
      else options.onReport(report);
    });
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
    const thread = this.#freeLine();
    if (thread === undefined) return this.#runOnPiscina(sending, transferList);
    this.#address(sending, thread);
    return (this.#lines.get(thread) as DirectLine).run(sending.task, transferList);
  }

  rouse(): void {
    this.#lines.get(this.#freeLine() ?? -1)?.rouse();
  }

  /** For when it has changed which threads may take a task: Piscina looks at its queue only when a task of its own ends. */
  reconsider(): void {
    if (this.#queue.size === 0 || this.#closing) return;
    const task: Task = { id: 0, work: undefined, ahead: [], code: undefined, sentAt: 0, handBack: false };
    this.#queue.bypass(() => void this.#runOnPiscina({ task, taken: false }).catch(() => {}));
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

  /** The thread that the next task would go straight to. */
  #freeLine(): number | undefined {
    if (this.#queue.size > 0) return undefined;
    for (const [thread, line] of this.#lines) {
      if (!line.isBusy && !this.#fromPiscina.has(thread) && !this.#options.health.isSick(thread)) return thread;
    }
    return undefined;
  }

  #addLine(id: number, port: MessagePort): void {
    const thread = this.#piscina.threads.find(({ threadId }) => threadId === id);
    if (thread) this.#lines.set(id, new DirectLine(thread, port, () => this.reconsider()));
  }

  #runOnPiscina(sending: Sending, transferList?: ArrayBuffer[]): Promise<Report | undefined> {
    return this.#piscina
      .run(Object.assign(sending.task, { [queueOptionsSymbol]: sending }), { transferList })
      .finally(() => {
        for (const [thread, held] of this.#fromPiscina) if (held === sending) this.#fromPiscina.delete(thread);
      });
  }

  /** Piscina's own balancer would give a task to a thread whose R is still starting, or cannot. */
  #choose(...[queued, threads]: Parameters<Balancer>): ReturnType<Balancer> {
    const sending = queued[queueOptionsSymbol] as Sending;
    const { task } = sending;
    const loaded = this.#loaded;
    const free = threads.filter(
      ({ id, currentUsage }) =>
        currentUsage === 0 && !this.#lines.get(id)?.isBusy && (loaded.has(id) || loaded.size === 0),
    );
    const well = free.find(({ id }) => !this.#options.health.isSick(id));
    const thread = well ?? (!task.work || task.work.kind === 'start' || !this.hasWellThread ? free[0] : undefined);
    if (!thread) return null;
    this.#address(sending, thread.id);
    this.#fromPiscina.set(thread.id, sending);
    return thread;
  }

  /** Fills in what this thread lacks. */
  #address(sending: Sending, thread: number): void {
    const { task, values } = sending;
    const code = this.#options.code();
    task.code = this.#loaded.get(thread) === code.generation ? undefined : code;
    if (this.#loaded.has(thread)) this.#loaded.set(thread, code.generation);
    if (values) task.values = this.#unlessHeld(thread, values);
    sending.taken = true;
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
    for (const byThread of [this.#inputs, this.#lines])
      for (const id of byThread.keys()) if (!live.has(id)) byThread.delete(id);
    for (const id of this.#loaded.keys()) if (!live.has(id) && this.#loaded.delete(id)) this.#options.health.record(id);
  }
}
