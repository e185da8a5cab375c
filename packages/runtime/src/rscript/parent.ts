import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { removeFolder } from '../system/remove-folder.js';
import type { Holder } from '../warm/states.js';
import type { Channel } from '../wire/channel.js';
import { encodeOrder } from '../wire/order.js';
import { childrenMark } from './family.js';
import { makeFifos, RequestPipe } from './pipes.js';
import { kill, privateBytes, StatusFile, statusOf } from './process-table.js';
import { crashed, type RProcess } from './r-process.js';

const STOP_MS = 5000;
const END_MS = 200;
const WATCH_MS = 40;

/** The folder, in R's own, that has each parent's pipes. */
export const PIPES_FOLDER = 'pipes';

/** A warm state's parent, and the child that it has forked to run calls. */
export class Parent implements Holder {
  readonly requests: RequestPipe;
  /** The process that runs calls, or 0. */
  child = 0;
  /** The child's `childrenMark` when Node last looked for what calls had started. */
  mark = '';
  readonly #root: RProcess;
  readonly #channel: Channel;
  readonly #folder: string;
  readonly #orders: RequestPipe;
  #pid = 0;
  #status: StatusFile | undefined;
  /** Between the parent and the child stands a keeper for each snapshot. */
  #keepers: number[] = [];
  #bytes = 0;
  #hasEnded = false;

  constructor(root: RProcess, channel: Channel, scratchFolder: string) {
    this.#root = root;
    this.#channel = channel;
    this.#folder = mkdtempSync(join(scratchFolder, PIPES_FOLDER, 'state-'));
    const paths = makeFifos(this.#folder, ['orders', 'requests']);
    [this.#orders, this.requests] = paths.map((path) => new RequestPipe(path));
  }

  /** All that it consists of. */
  get processes(): number[] {
    return [this.#pid, ...this.#keepers, this.child];
  }

  get isChildAlive(): boolean {
    return this.#status?.isDying() === false;
  }

  async start(): Promise<void> {
    this.#root.stdin.write(encodeOrder({ kind: 'fork', orders: this.#orders.path, requests: this.requests.path })[0]);
    this.#pid = Number((await this.#channel.expect('forked'))[0]);
  }

  order(request: Uint8Array[]): void {
    this.#channel.stray = '';
    this.#orders.send(request);
  }

  isAlive(): boolean {
    return statusOf(this.#pid)?.dying === false;
  }

  /** Pages that it shares with its child count for neither, so its own are counted before it has one. */
  bytes(): number {
    return this.#bytes + privateBytes(this.child);
  }

  noteSize(): void {
    this.#bytes = Math.max(this.#bytes, privateBytes(this.#pid));
  }

  /** Forks the child. Resolves to why it has no snapshot, if it was to take one. */
  async fork(snapshot: boolean): Promise<string | undefined> {
    this.#channel.restart();
    this.#orders.send(encodeOrder({ kind: 'fork', snapshot }));
    return this.adoptChild();
  }

  /** Waits for the frame in which a new child names itself. */
  async adoptChild(): Promise<string | undefined> {
    const canAnswer = (): boolean => this.isAlive() && (this.child === 0 || this.isChildAlive);
    const watch = setInterval(() => canAnswer() || this.#channel.fail(crashed({ code: null, signal: null })), WATCH_MS);
    const [pid, whyNot] = await this.#channel.expect('forked').finally(() => clearInterval(watch));
    this.#status?.close();
    this.child = Number(pid);
    this.#status = new StatusFile(this.child);
    this.mark = childrenMark(this.child);
    this.#keepers = [];
    for (let up = statusOf(this.child)?.parent; up && up > 1 && up !== this.#pid; up = statusOf(up)?.parent) {
      this.#keepers.push(up);
    }
    return whyNot || undefined;
  }

  /** Resolves when the child can read and write no more: a killed process that has not run since still could. */
  async endChild(): Promise<void> {
    const { child } = this;
    if (!child) return;
    if (statusOf(child)?.dying === false) kill(child);
    const deadline = Date.now() + STOP_MS;
    while (statusOf(child)?.exiting === false) {
      if (Date.now() > deadline) throw new Error('R did not stop.');
      await sleep(1);
    }
    this.#status?.close();
    this.#status = undefined;
    this.child = 0;
  }

  /** It gets a moment to reap its child, which would otherwise be left to init. */
  async end(): Promise<void> {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    const hasChild = this.child !== 0;
    await this.endChild().catch(() => {});
    this.#orders.send(encodeOrder({ kind: 'end' }));
    for (const deadline = Date.now() + END_MS; hasChild && this.isAlive() && Date.now() < deadline; ) await sleep(1);
    if (this.isAlive()) kill(this.#pid);
    if (this.#pid) this.#root.stdin.write(encodeOrder({ kind: 'reap', pid: this.#pid })[0]);
    this.#orders.close();
    this.requests.close();
    removeFolder(this.#folder);
  }
}
