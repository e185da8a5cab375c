import { accessSync, constants, statSync } from 'node:fs';
import { totalmem } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { DroverError } from '#protocol/errors.js';
import { LIMITS, MIB } from '#protocol/limits.js';
import type { RuntimeName } from '#protocol/outcome.js';
import type { RuntimeOptions } from '../options.js';
import { Signer } from '../pipelines/signer.js';
import { noSnapshot } from '../runtime/runtime.js';
import type { Settings } from '../thread/messages.js';
import { environmentFor, namedVariables } from './environment.js';

const WARM_BYTES_A_THREAD = 768 * MIB;

/** Fills in the defaults, and refuses options that cannot work together. */
export function toSettings(options: RuntimeOptions, threads = 1): Settings {
  const rscript = options.runtime === 'webr' ? undefined : findRscript(options);
  const runtime = rscript ? 'rscript' : 'webr';
  const isolation = chooseIsolation(options, runtime);
  const mounts = Object.entries(options.mounts ?? {}).map(([path, host]) => [path, requireFolder(host, 'mounts')]);
  if (rscript && mounts.length > 0) {
    throw new DroverError('INVALID_CALL', "'mounts' is for runtime 'webr'. Native R reads the host's folders itself.");
  }
  if (options.fork && process.platform !== 'linux')
    throw new DroverError('INVALID_CALL', "'fork' works on Linux only.");
  if (options.webhookOrigins?.length && options.webhookSecret === undefined) {
    throw new DroverError('INVALID_CALL', "'webhookOrigins' needs 'webhookSecret', with which webhooks are signed.");
  }
  const env = namedVariables(options.env);
  return {
    runtime,
    rscript: rscript ?? '',
    ...isolation,
    fork: runtime === 'rscript' && isolation.isolation !== 'reset' && (options.fork ?? process.platform === 'linux'),
    mustSnapshot: options.isolation === 'snapshot',
    mustFork: options.fork === true,
    warmMemory: (options.warmMemory ?? defaultWarmMemory(threads)) / threads,
    preload: options.preload ?? [],
    prologue: options.prologue,
    directory: process.cwd(),
    cacheFolder: cacheFolder(),
    mounts: Object.fromEntries(mounts),
    allow: options.allow,
    allowCode: options.allowCode ?? options.allow === undefined,
    secretTag: options.secret && new Signer(options.secret).tag,
    webhookOrigins: options.webhookOrigins,
    maxTimeout: options.maxTimeout ?? Infinity,
    startTimeout: options.startTimeout ?? 300_000,
    maxMemory: options.maxMemory,
    maxResult: options.maxResult ?? LIMITS.result,
    maxOutput: options.maxOutput ?? 4 * MIB,
    namedEnv: env,
    env: environmentFor(runtime, env),
  };
}

function chooseIsolation(
  { isolation, fork }: RuntimeOptions,
  runtime: RuntimeName,
): Pick<Settings, 'isolation' | 'whyNotSnapshot'> {
  if (runtime === 'webr' || (isolation && isolation !== 'snapshot')) return { isolation: isolation ?? 'snapshot' };
  const asked = { mustSnapshot: isolation === 'snapshot' };
  if (process.platform !== 'linux') return noSnapshot(asked, 'on native R it needs Linux');
  return fork === false ? noSnapshot(asked, "it needs a fork, and 'fork' is off") : { isolation: 'snapshot' };
}

function defaultWarmMemory(threads: number): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.min(threads * WARM_BYTES_A_THREAD, memory / 4);
}

export function requireFolder(path: string, option: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new DroverError('NOT_FOUND', `The option '${option}' names '${resolve(path)}', which is not a folder.`);
}

function findRscript({ runtime, rscript }: RuntimeOptions): string | undefined {
  const name = rscript ?? (process.platform === 'win32' ? 'Rscript.exe' : 'Rscript');
  const onPath = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const found = (/[\\/]/.test(name) ? [name] : onPath.map((folder) => join(folder, name))).find(isExecutable);
  if (found) return resolve(found);
  if (rscript) throw new DroverError('UNAVAILABLE', `Rscript was not found at '${rscript}', or cannot be run.`);
  if (runtime !== 'rscript') return undefined;
  throw new DroverError('UNAVAILABLE', "Rscript is not on PATH. Install R, set 'rscript', or use runtime 'webr'.");
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function cacheFolder(): string | undefined {
  const { XDG_CACHE_HOME, HOME } = process.env;
  const base = XDG_CACHE_HOME || (HOME && resolve(HOME, '.cache'));
  return base ? resolve(base, 'drover') : undefined;
}
