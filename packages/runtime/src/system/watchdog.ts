import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/**
 * A shell that cleans up if this process or thread ends first, even by SIGKILL: its stdin closes, whatever the cause.
 * Windows has no such shell, and gets no watchdog.
 */
export class Watchdog {
  readonly #shell: ChildProcess | undefined;
  readonly #ended: Promise<unknown> | undefined;

  static killing(group: number): Watchdog {
    return new Watchdog('kill -s KILL -- "-$1"', String(group));
  }

  static removing(folder: string): Watchdog {
    return new Watchdog('rm -rf -- "$1" || { sleep 1; chmod -R u+rwx "$1"; rm -rf -- "$1"; }', folder);
  }

  private constructor(action: string, argument: string) {
    if (process.platform === 'win32') return;
    const shell = spawn('/bin/sh', ['-c', `trap '' INT TERM HUP; read _; ${action}`, 'drover-watchdog', argument], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
      cwd: '/',
      env: { PATH: '/usr/bin:/bin' },
    });
    this.#ended = new Promise((resolve) => shell.on('exit', resolve).on('error', resolve));
    shell.unref();
    (shell.stdin as Socket | null)?.on('error', () => {}).unref();
    this.#shell = shell;
  }

  async dismiss(): Promise<void> {
    this.#shell?.ref();
    this.#shell?.kill('SIGKILL');
    await this.#ended;
  }
}
