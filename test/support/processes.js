import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const DROVER = join(ROOT, 'dist/main/src/cli/drover.js');

const running = new Set();
const folders = [];

/** Starts a process that `cleanUp` ends if the test does not. `exited` resolves to its code and output. */
export function start(command, args, { input, env, ...options } = {}) {
  const child = spawn(command, args, { cwd: ROOT, ...options, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const exited = once(child, 'close')
    .finally(() => running.delete(handle))
    .then(([code, signal]) => ({ code, signal, ...output }));
  const handle = {
    pid: child.pid,
    output,
    exited,
    signal: (name) => child.kill(name),
    stop(name = 'SIGTERM') {
      child.kill(name);
      child.kill('SIGCONT');
      return exited;
    },
    /** Waits until either stream matches, and resolves to the match. */
    waitFor: (pattern) =>
      until(() => {
        const text = output.stdout + output.stderr;
        const match = text.match(pattern);
        if (!match && !running.has(handle)) throw new Error(`${command} ended without ${pattern}:\n${text}`);
        return match;
      }),
  };
  running.add(handle);
  return handle;
}

/** `launcher` is a command that runs the rest of its arguments. */
export function startDrover(args, { launcher = [], ...options } = {}) {
  const [command, ...rest] = [...launcher, process.execPath, DROVER, ...args];
  return start(command, rest, options);
}

/** Runs the drover command to its end. */
export const drover = (args, options) => startDrover(args, options).exited;

/** Starts an ES module, given as source, that can import 'drover'. */
export const startScript = (source, options) => start(process.execPath, ['--input-type=module', '-e', source], options);

/** Waits for a condition, with a deadline, and resolves to its value. */
export async function until(condition, timeout = 60_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Waited ${timeout} ms for ${condition}`);
    await sleep(15);
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A folder that `cleanUp` removes. */
export function tempFolder(prefix = 'test-') {
  folders.push(realpathSync(mkdtempSync(join(tmpdir(), prefix))));
  return folders.at(-1);
}

/** Every process as `{ pid, parent, startedAt, state, command, environment }`. The tests need Linux for this. */
export function processTable() {
  return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && describeProcess(Number(name))) || []);
}

export function describeProcess(pid) {
  const read = (file) => {
    try {
      return readFileSync(`/proc/${pid}/${file}`, 'utf8');
    } catch {
      return '';
    }
  };
  const stat = read('stat');
  if (!stat) return undefined;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, parent] = fields;
  return {
    pid,
    parent: Number(parent),
    startedAt: Number(fields[19]),
    state,
    command: read('cmdline').replaceAll('\0', ' '),
    environment: read('environ'),
  };
}

export const isRunning = (pid) => !['Z', undefined].includes(describeProcess(pid)?.state);

/** For a process that was described long ago, whose id may since have been given to another. */
export function isStillRunning({ pid, startedAt }) {
  const now = describeProcess(pid);
  return now?.startedAt === startedAt && now.state !== 'Z';
}

/** A process's resident memory, or 0 if it has gone. */
export function megabytesOf(pid) {
  try {
    return Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmRSS:\s*(\d+)/)[1]) / 1024;
  } catch {
    return 0;
  }
}

export function descendantsOf(pid, table = processTable()) {
  return table.filter(({ parent }) => parent === pid).flatMap((child) => [child, ...descendantsOf(child.pid, table)]);
}

/** Ends the processes that `start` started and that still run, newest first, and removes the temporary folders. */
export async function cleanUp() {
  for (const handle of [...running].reverse()) await handle.stop('SIGKILL');
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}
