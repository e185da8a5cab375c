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
import pTimeout from 'p-timeout';
import type { RuntimeInfo } from '../../thread/messages.js';
import { removeFolder } from '../remove-folder.js';
import { encodeRequest, HARNESS, type Launch, type Runtime } from '../runtime.js';
import { kill } from './process-table.js';

const BUILD_MS = 20_000;

let sourceHash: string | undefined;
let hasTriedToBuild = false;

/** What starts the names of the files that are built from this harness. R adds its own version. */
export function builtPrefix({ settings, root }: Launch): string {
  sourceHash ??= readdirSync(HARNESS)
    .sort()
    .reduce((hash, name) => hash.update(readFileSync(join(HARNESS, name))), createHash('sha256'))
    .digest('hex');
  const folder = settings.cacheFolder && isPrivate(settings.cacheFolder) ? settings.cacheFolder : root;
  return join(folder, `harness-${sourceHash.slice(0, 16)}-`);
}

/** See `Runtime.compile`. Without a compiler, R does without the routines. */
export async function compileHarness(
  runtime: Runtime,
  launch: Launch,
  info: RuntimeInfo,
  signal: AbortSignal,
): Promise<void> {
  if (process.platform === 'linux' && info.library && !hasTriedToBuild && !existsSync(info.library)) {
    hasTriedToBuild = true;
    await buildLibrary(info.home, info.library, launch, signal).catch(() => {});
  }
  runtime.send(encodeRequest({ kind: 'compile' }));
  await runtime.channel.expect('compiled');
}

async function buildLibrary(
  rHome: string,
  path: string,
  { settings, root }: Launch,
  signal: AbortSignal,
): Promise<void> {
  const work = mkdtempSync(join(root, 'native-'));
  try {
    copyFileSync(join(HARNESS, 'native.c'), join(work, 'native.c'));
    const options = { cwd: work, env: { ...settings.env, TMPDIR: work }, detached: true, stdio: 'ignore' } as const;
    const child = spawn(join(rHome, 'bin', 'R'), ['CMD', 'SHLIB', 'native.c'], options);
    await pTimeout(once(child, 'exit'), { milliseconds: BUILD_MS, signal }).catch((error) => {
      if (child.pid) kill(-child.pid);
      throw error;
    });
    // In two steps, so that no other worker loads half of it.
    const draft = `${path}.${basename(work)}`;
    copyFileSync(join(work, 'native.so'), draft);
    renameSync(draft, path);
  } finally {
    removeFolder(work);
  }
}

/** R runs what is in the folder, so it must be this user's alone. */
function isPrivate(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    const { uid, mode } = statSync(folder);
    return uid === process.getuid?.() && (mode & 0o022) === 0;
  } catch {
    return false;
  }
}
