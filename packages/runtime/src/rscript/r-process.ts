import { spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { DroverError } from '#protocol/errors.js';
import type { Launch } from '../runtime/runtime.js';
import { HARNESS } from '../system/paths.js';
import { Watchdog } from '../system/watchdog.js';
import type { Channel } from '../wire/channel.js';
import { Family } from './family.js';
import { NamedPipes, type Pipes, StandardPipes } from './pipes.js';
import { kill, StatusFile } from './process-table.js';

const WINDOWS = process.platform === 'win32';

/** How long an R that is told to exit gets to do so. */
export const EXIT_MS = 1000;

export function crashed({ code, signal }: { code: number | null; signal: string | null }, output = ''): DroverError {
  const how = signal ? `was killed by ${signal}` : code === null ? 'ended' : `exited with status ${code}`;
  return new DroverError('CRASHED', `R ${how}.${output && ` Its last output: ${output.trim()}`}`);
}

/** An Rscript that runs the harness, as the leader of its own process group. */
export class RProcess {
  readonly pid: number;
  readonly family: Family;
  readonly stdin: Writable;
  readonly pipes: Pipes;
  readonly exited: Promise<void>;
  readonly #watchdog: Watchdog | undefined;
  readonly #status: StatusFile;
  #running = true;

  constructor({ settings, environment, scratchFolder }: Launch, channel: Channel) {
    this.pipes = WINDOWS ? new StandardPipes() : new NamedPipes(scratchFolder);
    const child = spawn(settings.rscript, ['--no-init-file', join(HARNESS, 'main.R')], {
      cwd: scratchFolder,
      detached: !WINDOWS,
      windowsHide: true,
      stdio: this.pipes.stdio,
      env: {
        ...environment.variables,
        TMPDIR: scratchFolder,
        DROVER_HARNESS: HARNESS,
        DROVER_REQUESTS: this.pipes.requestsPath,
      },
    });
    this.pid = child.pid ?? 0;
    this.family = new Family(this.pid, scratchFolder);
    this.#status = new StatusFile(this.pid);
    this.#watchdog = child.pid ? Watchdog.killing(child.pid) : undefined;
    this.stdin = (child.stdin as Writable).on('error', () => {});
    if (!WINDOWS && !settings.fork) this.stdin.end();
    const drained = this.pipes.attach(child, channel);
    this.exited = new Promise((resolve) => {
      child.on('error', (error) => {
        this.#running = false;
        channel.fail(new DroverError('UNAVAILABLE', `'${settings.rscript}' could not be run: ${error.message}`));
        resolve();
      });
      child.on('exit', async (code, signal) => {
        this.kill();
        this.#running = false;
        await Promise.race([drained, sleep(100)]);
        channel.fail(crashed({ code, signal }, channel.onOutput ? '' : channel.stray));
        resolve();
      });
    });
  }

  /** As far as Node has heard. */
  get running(): boolean {
    return this.#running;
  }

  get alive(): boolean {
    return this.#running && !this.#status.isDying();
  }

  /** Kills R and all that it started. */
  kill(): void {
    if (!this.#running || !this.pid) return;
    if (WINDOWS) spawn('taskkill', ['/pid', String(this.pid), '/t', '/f'], { windowsHide: true }).on('error', () => {});
    else {
      this.family.killAll();
      kill(-this.pid);
    }
  }

  async close(): Promise<void> {
    this.kill();
    await this.exited;
    this.stdin.destroy();
    this.pipes.close();
    this.#status.close();
    await this.#watchdog?.dismiss();
  }
}
