import type { RuntimeInfo } from '../../thread/messages.js';
import type { Condition } from '../../thread/slot.js';
import { Channel } from '../channel.js';
import { encodeRequest, greet, type Launch, type Runtime } from '../runtime.js';
import { CallChildren } from './call-children.js';
import { residentBytes } from './process-table.js';
import { RProcess } from './r-process.js';

/** Compiling the harness pays only in a process that goes on to serve many calls. */
const COMPILE_AFTER = 20;

/** Native R in one process: reused under `'reset'` isolation, and a spare for one call under `'process'`. */
export class ProcessRuntime implements Runtime {
  readonly channel = new Channel();
  readonly #launch: Launch;
  readonly #process: RProcess;
  #children: CallChildren | undefined;
  #requests = 0;

  constructor(launch: Launch) {
    this.#launch = launch;
    this.#process = new RProcess(launch, this.channel);
  }

  async start(): Promise<RuntimeInfo> {
    const info = await greet(this, this.#launch);
    const { family, pid } = this.#process;
    family.keepPrologues();
    this.#children = new CallChildren(this, family, pid);
    return info;
  }

  pathInR(hostPath: string): string {
    return hostPath;
  }

  send(request: Uint8Array): void {
    this.#requests++;
    this.#process.requests.write(request);
  }

  isAlive(): boolean {
    return this.#process.alive;
  }

  memory(): number {
    return residentBytes(this.#process.pid);
  }

  halt(): void {
    this.#process.kill();
  }

  async endChildren(reusable: boolean): Promise<boolean> {
    return (await this.#children?.end(reusable)) ?? false;
  }

  reuse(): boolean {
    return this.#requests < COMPILE_AFTER || this.#requests === Infinity;
  }

  async renew(condition: Condition): Promise<boolean> {
    if (condition !== 'reset' || this.#launch.settings.isolation !== 'reset') return false;
    if (this.reuse()) return true;
    this.#requests = Infinity;
    this.send(encodeRequest({ kind: 'compile' }));
    await this.channel.expect('compiled');
    return true;
  }

  close(): Promise<void> {
    return this.#process.close();
  }
}
