// The harness's bytecode and its few C routines are built once for each R, and kept. See compiled.R.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  accessSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { text } from 'node:stream/consumers';
import pTimeout from 'p-timeout';
import { messageOf } from '#protocol/errors.js';
import type { Launch, Runtime, RuntimeInfo } from '../runtime/runtime.js';
import { HARNESS } from '../system/paths.js';
import { removeFolder } from '../system/remove-folder.js';
import { encodeOrder } from '../wire/order.js';
import { kill } from './process-table.js';

const BUILD_MS = 60_000;

const SOURCES = join(HARNESS, 'c');

let sourceHash: string | undefined;
/** Resolves to why the routines could not be built. A thread tries once. */
let building: Promise<string | undefined> | undefined;

/** What starts the names of the files that are built from this harness. R adds its own version. */
export function builtPrefix({ settings, root }: Launch): string {
  sourceHash ??= [HARNESS, SOURCES]
    .flatMap((folder) => sourcesIn(folder).map((name) => join(folder, name)))
    .reduce((hash, path) => hash.update(readFileSync(path)), createHash('sha256'))
    .digest('hex');
  const prefix = `harness-${sourceHash.slice(0, 16)}-`;
  return join(settings.cacheFolder && canServe(settings.cacheFolder, prefix) ? settings.cacheFolder : root, prefix);
}

/** See `Runtime.compile`. Resolves to whether R has the routines, which it does without if there is no compiler. */
export async function compileHarness(
  runtime: Runtime,
  launch: Launch,
  info: RuntimeInfo,
  signal: AbortSignal,
): Promise<boolean> {
  if (process.platform === 'linux') await buildRoutines(info, launch, signal);
  runtime.send(encodeOrder({ kind: 'compile' }));
  const [hasRoutines] = await runtime.channel.expect('compiled');
  return hasRoutines === 'TRUE';
}

/** Builds the C routines, unless they are there. Resolves to why they are not. */
export async function buildRoutines(
  { home, library }: RuntimeInfo,
  launch: Launch,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (!library || existsSync(library)) return undefined;
  building ??= buildLibrary(home, library, launch, signal).then(
    () => {
      building = undefined;
      return undefined;
    },
    (error) => `its C routines could not be built (${messageOf(error)}). Install a C compiler, make and R's headers`,
  );
  return building;
}

function sourcesIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => /\.[Rch]$/.test(name))
    .sort();
}

async function buildLibrary(
  rHome: string,
  path: string,
  { environment, root }: Launch,
  signal: AbortSignal,
): Promise<void> {
  const work = mkdtempSync(join(root, 'native-'));
  try {
    const sources = sourcesIn(SOURCES);
    for (const name of sources) copyFileSync(join(SOURCES, name), join(work, name));
    const args = ['CMD', 'SHLIB', '-o', 'native.so', ...sources.filter((name) => name.endsWith('.c'))];
    const child = spawn(join(rHome, 'bin', 'R'), args, {
      cwd: work,
      env: { MAKEFLAGS: '-j4', PKG_LIBS: '-ldl -lpthread', ...environment.variables, TMPDIR: work },
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    const ended = Promise.all([text(child.stderr), once(child, 'exit')]);
    const [log, [status]] = await pTimeout(ended, { milliseconds: BUILD_MS, signal }).catch((error) => {
      if (child.pid) kill(-child.pid);
      throw error;
    });
    if (status !== 0) throw new Error(/.*(?:error|not found|No such).*/.exec(log)?.[0] ?? 'R CMD SHLIB failed');
    // In two steps, so that no other worker loads half of it.
    const draft = `${path}.${basename(work)}`;
    copyFileSync(join(work, 'native.so'), draft);
    renameSync(draft, path);
  } finally {
    removeFolder(work);
  }
}

/** R runs what is in the folder, so it must be this user's alone, or root's with all built, as in an image. */
function canServe(folder: string, prefix: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = statSync(folder);
    const isOwn = uid === process.getuid?.();
    if ((mode & 0o022) !== 0 || !(isOwn || uid === 0)) return false;
    if (readdirSync(folder).some((name) => name.startsWith(prefix) && name.endsWith('.so'))) return true;
    accessSync(folder, constants.W_OK);
    return isOwn;
  } catch {
    return false;
  }
}
