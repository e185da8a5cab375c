import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from '#client/connection.js';
import { DroverError } from '#protocol/errors.js';
import { TRAITS } from '#runtime/environment/traits.js';
import { toSettings } from '#runtime/runtime/settings.js';
import { R_PACKAGE } from '#runtime/system/paths.js';
import { connect } from '../connect.js';
import { sessionOptions } from './session.js';

export interface WaiterOptions {
  /** The output to wait for. Without it, the waiter resolves when R ends well. */
  solve_on?: string | RegExp;
  /** Output that rejects the waiter and stops R. Default `'Error'`. */
  error_on?: string | RegExp | null;
  /** The Rscript to run. On a fleet, the workers' own is used. */
  process?: string;
}

/** The R behind a waiter. Emits `exit` and `close` with a status, 0 if R ended well. */
export interface WaiterProcess extends EventEmitter {
  killed: boolean;
  kill(signal?: unknown): boolean;
}

export interface Waited {
  proc: WaiterProcess;
  /** What R had written. */
  raw_output: Buffer;
}

const DIRECTORY_IN_WEBR = '/work';

/** Runs R source in this process's directory, and resolves when it writes `solve_on`. R goes on. */
export async function waiter(code: string, options: WaiterOptions | string | RegExp = {}): Promise<Waited> {
  if (typeof code !== 'string') throw new DroverError('INVALID_CALL', 'waiter takes R source, as a string.');
  const given = typeof options === 'string' || options instanceof RegExp ? { solve_on: options } : options;
  if (typeof given !== 'object' || given === null)
    throw new DroverError('INVALID_CALL', 'After the source, waiter takes the output to wait for, or { solve_on }.');
  const { solve_on, error_on = 'Error' } = given;
  const { R, directory } = await open(given.process);
  const script = readFileSync(join(R_PACKAGE, 'inst', 'hordes', 'waiter.R'), 'utf8');
  const job = await R.submitEval(
    script,
    { '.code': code, '.directory': directory },
    { timeout: Infinity, output: 'none', plots: false },
  ).catch(async (error) => {
    await R.close();
    throw error;
  });
  const proc = Object.assign(new EventEmitter(), {
    killed: false,
    kill(): boolean {
      proc.killed = true;
      job.cancel().catch(() => {});
      return true;
    },
  });
  const matched = solve_on
    ? job.waitFor(solve_on, { failOn: error_on || undefined })
    : job.result().then(({ stdout, stderr }) => ({ output: stdout + stderr }));
  matched.catch(proc.kill);
  void Promise.allSettled([job.result(), matched]).then(async ([ended]) => {
    await R.close();
    for (const event of ['exit', 'close']) proc.emit(event, ended.status === 'fulfilled' ? 0 : 1);
  });
  return { proc, raw_output: Buffer.from((await matched).output) };
}

/** Each waiter has an R of its own, as it may run for ever. */
async function open(rscript: string | undefined): Promise<{ R: Connection; directory: string }> {
  const session = sessionOptions(rscript);
  if (session.redis) return { R: await connect(session), directory: process.cwd() };
  const options = { ...session, threads: 1, isolation: 'reset' as const, watch: false };
  if (TRAITS[toSettings(options).runtime].seesHost) return { R: await connect(options), directory: process.cwd() };
  const mounts = { ...options.mounts, [DIRECTORY_IN_WEBR]: process.cwd() };
  return { R: await connect({ ...options, mounts }), directory: DIRECTORY_IN_WEBR };
}
