import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from 'node:child_process';
import { constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { DroverError } from '#protocol/errors.js';
import type { Channel } from '../channel.js';
import { HARNESS, type Launch } from '../runtime.js';
import { Watchdog } from '../watchdog.js';
import { Family } from './family.js';
import { kill, statusOf } from './process-table.js';

const WINDOWS = process.platform === 'win32';

export function crashed({ code, signal }: { code: number | null; signal: string | null }, output = ''): DroverError {
  const how = signal ? `was killed by ${signal}` : code === null ? 'ended' : `exited with status ${code}`;
  return new DroverError('CRASHED', `R ${how}.${output && ` Its last output: ${output.trim()}`}`);
}

/** An Rscript that runs the harness, as the leader of its own process group. */
export class RProcess {
  readonly pid: number;
  readonly family: Family;
  readonly stdin: Writable;
  /** A named pipe, so that a call which reads stdin cannot take a request. On Windows, stdin. */
  readonly requests: Writable;
  readonly exited: Promise<void>;
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #watchdog: Watchdog | undefined;
  readonly #pipe: number | undefined;
  #running = true;

  constructor({ settings, home }: Launch, channel: Channel) {
    const pipe = WINDOWS ? 'stdin' : join(home, 'requests');
    this.#pipe = WINDOWS ? undefined : openPipe(pipe);
    const requests =
      this.#pipe === undefined
        ? undefined
        : new Socket({ fd: this.#pipe, readable: false, writable: true }).on('error', () => {});
    const child = spawn(settings.rscript, ['--no-init-file', join(HARNESS, 'main.R')], {
      cwd: home,
      detached: !WINDOWS,
      windowsHide: true,
      env: { ...settings.env, TMPDIR: home, DROVER_HARNESS: HARNESS, DROVER_REQUESTS: pipe },
    });
    this.#child = child;
    this.pid = child.pid ?? 0;
    this.family = new Family(this.pid, home);
    this.#watchdog = child.pid ? Watchdog.killing(child.pid) : undefined;
    this.stdin = child.stdin.on('error', () => {});
    this.requests = requests ?? child.stdin;
    if (requests && !settings.fork) child.stdin.end();
    child.stdout.on('data', (chunk: Buffer) => channel.push('stdout', chunk));
    child.stderr.on('data', (chunk: Buffer) => channel.push('stderr', chunk));
    const drained = new Promise((resolve) => child.on('close', resolve));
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

  get alive(): boolean {
    return this.#running && !statusOf(this.pid)?.dying;
  }

  /** Whether R has read every request. If it has not, the pipe is of no more use. */
  requestsRead(): boolean {
    try {
      return readSync(this.#pipe ?? -1, Buffer.alloc(1)) === 0;
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'EAGAIN' && this.requests.writableLength === 0;
    }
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
    for (const stream of [this.requests, this.stdin, this.#child.stdout, this.#child.stderr]) stream.destroy();
    await this.#watchdog?.dismiss();
  }
}

function openPipe(path: string): number {
  execFileSync('mkfifo', ['-m', '600', path], { env: { PATH: `${process.env.PATH}:/usr/bin:/bin` } });
  // Open for reading too, so that it stays open while R has it closed.
  return openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
}
