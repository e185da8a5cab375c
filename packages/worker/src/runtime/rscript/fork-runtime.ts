import { setTimeout as sleep } from 'node:timers/promises';
import pTimeout from 'p-timeout';
import type { RuntimeInfo } from '../../thread/messages.js';
import type { Condition } from '../../thread/slot.js';
import { Channel } from '../channel.js';
import { encodeRequest, greet, type Launch, type Runtime } from '../runtime.js';
import { hasChildren, kill, killFollowers, residentBytes, statusOf } from './process-table.js';
import { crashed, RProcess } from './r-process.js';

const STOP_MS = 5000;

/** Native R as a warm parent, with a child forked ahead of each call. */
export class ForkRuntime implements Runtime {
  readonly channel = new Channel();
  readonly #launch: Launch;
  readonly #parent: RProcess;
  #child = 0;
  /** The child called `quit()`, which deletes the temporary directory that it shares with the parent. */
  #quit = false;

  constructor(launch: Launch) {
    this.#launch = launch;
    this.#parent = new RProcess(launch, this.channel);
  }

  async start(): Promise<RuntimeInfo> {
    const info = await greet(this, this.#launch);
    await this.#fork();
    return info;
  }

  pathInR(hostPath: string): string {
    return hostPath;
  }

  send(request: Uint8Array): void {
    this.#parent.requests.write(request);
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
    killFollowers(this.#parent.pid);
  }

  reuse(): boolean {
    return false;
  }

  async renew(condition: Condition): Promise<boolean> {
    if (this.#quit || !this.#parent.alive) return false;
    if (condition === 'running' || condition === 'crashed') {
      // It may have died with a request unread, which the next child must not run.
      if (!this.#parent.requestsRead()) return false;
      await this.#silence();
    } else if (statusOf(this.#child)?.childFaults || hasChildren(this.#child)) this.halt();
    else kill(this.#child);
    const old = this.#child;
    await this.#fork();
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

  async #fork(): Promise<void> {
    this.#parent.stdin.write(encodeRequest({}));
    const [pid] = await this.channel.expect('forked');
    this.#child = Number(pid);
  }

  /** Waits until the killed child can write no more, and drops what it had written. */
  async #silence(): Promise<void> {
    const deadline = Date.now() + STOP_MS;
    do await sleep(2);
    while (Date.now() < deadline && statusOf(this.#child)?.end === undefined && this.#parent.alive);
    await sleep(5);
    if (!this.#parent.alive || Date.now() >= deadline) throw new Error('R did not stop.');
    this.channel.restart();
  }
}
