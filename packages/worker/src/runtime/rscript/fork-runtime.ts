import { setTimeout as sleep } from 'node:timers/promises';
import pTimeout from 'p-timeout';
import type { RuntimeInfo } from '../../thread/messages.js';
import type { Aftermath } from '../../thread/slot.js';
import { Channel } from '../channel.js';
import { encodeRequest, greet, type Launch, type Runtime } from '../runtime.js';
import { builtPrefix, compileHarness } from './built.js';
import { CallChildren } from './call-children.js';
import { kill, residentBytes, statusOf } from './process-table.js';
import { crashed, RProcess } from './r-process.js';

const STOP_MS = 5000;
const REPORT_MS = 1000;
/** At this turn the parent only lists what a child could read, which later children report on. */
const FIRST_LEARNING_TURN = 3;

/** Native R as a warm parent, with a child forked ahead of each call. */
export class ForkRuntime implements Runtime {
  readonly channel = new Channel();
  readonly #launch: Launch;
  readonly #parent: RProcess;
  #child = 0;
  #children: CallChildren | undefined;
  #forks = 0;
  /** The prologue has processes or sockets. A killed call may have left its question, or the answer, with them. */
  #talksOutside = false;
  /** The child called `quit()`, which deletes the temporary directory that it shares with the parent. */
  #quit = false;

  constructor(launch: Launch) {
    this.#launch = launch;
    this.#parent = new RProcess(launch, this.channel);
  }

  async start(): Promise<RuntimeInfo> {
    const info = await greet(this, this.#launch, builtPrefix(this.#launch));
    this.#talksOutside = this.#parent.family.keepPrologues();
    await this.#fork(false);
    return info;
  }

  pathInR(hostPath: string): string {
    return hostPath;
  }

  send(request: Uint8Array[]): void {
    this.#parent.pipes.send(request);
  }

  isAlive(): boolean {
    const status = statusOf(this.#child);
    if (!this.#parent.alive) return false;
    if (!status || status.end) {
      this.#quit = status?.end?.signal !== 'SIGKILL';
      // Not at once: its last output may still be in the pipes.
      setImmediate(() => this.channel.fail(crashed(status?.end ?? { code: null, signal: null })));
    }
    return status !== undefined && !status.dying;
  }

  memory(): number {
    // A child counts the pages that it shares only once it has touched them.
    return Math.max(residentBytes(this.#child), residentBytes(this.#parent.pid));
  }

  halt(): void {
    this.#parent.family.killCalls();
  }

  async endChildren(reusable: boolean): Promise<boolean> {
    return (await this.#children?.end(reusable)) ?? false;
  }

  compile(info: RuntimeInfo, signal: AbortSignal): Promise<void> {
    return compileHarness(this, this.#launch, info, signal);
  }

  async renew(aftermath: Aftermath): Promise<boolean> {
    if (this.#quit || this.channel.damaged || !this.#parent.alive) return false;
    const learns = isLearningTurn(this.#forks);
    if (aftermath === 'running' || aftermath === 'crashed') {
      // It may have died with a request unread, which the next child must not run.
      if (this.#talksOutside || !this.#parent.pipes.requestsRead()) return false;
      await this.#untilChildEnded();
    } else {
      if (learns && this.#forks > FIRST_LEARNING_TURN) await this.#askWhatItRead();
      kill(this.#child);
      if (!this.#parent.pipes.requestsRead()) return false;
    }
    const old = this.#child;
    await this.#fork(learns);
    // A killed process that has not run since is still a reader of the pipe, and would take the next request with it.
    const deadline = Date.now() + STOP_MS;
    while (statusOf(old)?.exiting === false) {
      if (Date.now() > deadline) return false;
      await sleep(1);
    }
    return true;
  }

  async close(): Promise<void> {
    // The parent gets a moment to reap its child, which would otherwise be left to init.
    if (this.#child && this.#parent.alive) {
      this.halt();
      this.#parent.stdin.end();
      // Repeated, for a child that was still being forked.
      const halting = setInterval(() => this.halt(), 20);
      await pTimeout(this.#parent.exited, { milliseconds: 1000, message: false });
      clearInterval(halting);
    }
    await this.#parent.close();
  }

  async #fork(learn: boolean): Promise<void> {
    if (!this.#parent.alive) throw new Error('R has ended.');
    this.channel.restart();
    this.#parent.stdin.write(encodeRequest({ learn })[0]);
    const [pid] = await this.channel.expect('forked');
    this.#forks++;
    this.#child = Number(pid);
    this.#children = new CallChildren(this, this.#parent.family, this.#child);
  }

  /** The child leaves its answer in a file for the parent. Without one, the parent only learns nothing. */
  async #askWhatItRead(): Promise<void> {
    if (statusOf(this.#child)?.dying !== false) return;
    this.send(encodeRequest({ kind: 'report' }));
    await pTimeout(this.channel.expect('reported'), { milliseconds: REPORT_MS, message: false });
  }

  /** Waits until the killed child can write no more. */
  async #untilChildEnded(): Promise<void> {
    const deadline = Date.now() + STOP_MS;
    do await sleep(2);
    while (Date.now() < deadline && statusOf(this.#child)?.end === undefined && this.#parent.alive);
    if (Date.now() >= deadline) throw new Error('R did not stop.');
  }
}

/** After which forks the parent gets warmer: often at first, and then now and then. A short life pays nothing. */
function isLearningTurn(forks: number): boolean {
  return [FIRST_LEARNING_TURN, 4, 5, 8, 16, 33, 66].includes(forks) || forks % 127 === 0;
}
