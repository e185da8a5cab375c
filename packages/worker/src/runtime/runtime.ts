import { closeSync, fstatSync, openSync, readSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DroverError } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import { takeMemory } from '#protocol/spare-memory.js';
import { fromJs, list } from '#protocol/values/from-js.js';
import { brand } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import type { Code, RuntimeInfo, Settings } from '../thread/messages.js';
import type { Aftermath } from '../thread/session.js';
import type { Channel } from './channel.js';
import type { Patience } from './warm/warming.js';

export const R_PACKAGE = fileURLToPath(new URL('../../../../r', import.meta.url));
export const HARNESS = join(R_PACKAGE, 'inst', 'harness');

export interface Launch {
  settings: Settings;
  code: Code;
  /** The pool's temporary folder, and within it this runtime's. */
  root: string;
  scratchFolder: string;
}

/** One R that runs the harness. */
export interface Runtime {
  readonly channel: Channel;
  start(signal: AbortSignal): Promise<RuntimeInfo>;
  /** Where R sees a path that is inside the pool's folder. */
  pathInR(hostPath: string): string;
  /** Where R sees a script's own file, if not where it is. */
  scriptInR?(hostPath: string): string;
  send(request: Uint8Array[]): void;
  /** If R has died, this also fails the channel with the cause. */
  isAlive(): boolean;
  /** Bytes in use, or 0 where that cannot be told. */
  memory(): number;
  /** Starts to stop the running call, and all that it started. */
  halt(): void;
  /**
   * Ends the processes that a finished call left running, and drops what they wrote after it.
   * Resolves to whether R, which has said whether it is `reusable`, may run another call.
   */
  endChildren(reusable: boolean): Promise<boolean>;
  /** Compiles the harness, if that makes it quicker. */
  compile(info: RuntimeInfo, signal: AbortSignal): Promise<void>;
  /** Gets ready for another call. Resolves to `false` if only a new runtime will do. */
  renew(aftermath: Aftermath): Promise<boolean>;
  close(): Promise<void>;

  // The rest is for a runtime that has warm states.
  /** Whether R is in the state for a call that names these packages. */
  serves?(packages: string[]): boolean;
  /** Puts it in that state. No call may have marked R. */
  enter?(packages: string[], patience: Patience): Promise<void>;
  noteCall?(): void;
  /** Whether `renew` would make the state quicker. */
  readonly wantsToLearn?: boolean;
  /** Whether R died before it read the last request, and so has not begun it. */
  hasUnreadRequest?(): boolean;
  /** Why R cannot go back to its snapshot, where R itself cannot tell. */
  readonly spoiledBy?: string | undefined;
  /** Until `renew`, R goes back to what `exchange` leaves, if that resolves to true. Resolves to the same. */
  share?(exchange: () => Promise<boolean>): Promise<boolean>;
}

/** A fork has none of its parent's threads, and could wait for one for ever. */
export class Unforkable extends Error {
  override message = 'the prologue or a preloaded package has left threads running, so R cannot be forked';
}

/** What to do without a snapshot. Throws if one was asked for by name. */
export function noSnapshot(
  { mustSnapshot }: Pick<Settings, 'mustSnapshot'>,
  why: string,
): Pick<RuntimeInfo, 'isolation' | 'whyNotSnapshot'> {
  if (mustSnapshot) throw new DroverError('UNAVAILABLE', `The isolation 'snapshot' cannot be used: ${why}.`);
  return { isolation: 'process', whyNotSnapshot: why };
}

/** Gives the harness its settings, and waits until R is warm. */
export async function greet(
  runtime: Runtime,
  { settings, code, scratchFolder }: Launch,
  built?: string,
): Promise<RuntimeInfo> {
  const packages = code.packages.map(({ docs: _docs, script, ...source }) => ({
    ...source,
    path: runtime.pathInR(source.path),
    script: script && { file: runtime.scriptInR?.(script.file) ?? script.file, host_folder: dirname(script.file) },
  }));
  const valueFile = join(scratchFolder, 'value');
  const strings = (items: string[]): string[] | null => (items.length > 0 ? items : null);
  runtime.send(
    encodeRequest({
      token: runtime.channel.token,
      scratch_folder: runtime.pathInR(scratchFolder),
      staged: runtime.pathInR(code.staged),
      libraries: strings(code.libraries.map((library) => runtime.pathInR(library))),
      packages: brand(list(packages)),
      attach: [...settings.preload, ...packages.slice(1).map(({ name }) => name)],
      prologue: settings.prologue ?? null,
      directory: settings.runtime === 'rscript' ? settings.directory : null,
      value_file: runtime.pathInR(valueFile),
      built,
      fork: settings.fork,
      snapshot: settings.isolation === 'snapshot',
      max_depth: LIMITS.depth,
      max_result: settings.maxResult,
      max_memory: settings.maxMemory ?? null,
    }),
  );
  const [payload] = await runtime.channel.expect('started');
  const { isolation, whyNotSnapshot } = settings;
  return { ...(toPlain(unserialize(readPayload(payload, valueFile))) as RuntimeInfo), isolation, whyNotSnapshot };
}

export function encodeRequest(fields: Record<string, unknown>): Uint8Array[] {
  return [serialize(fromJs(fields))];
}

/** Undoes the harness's `encode_payload`. */
export function readPayload(text: string, file: string): Uint8Array {
  if (text === '') return takeFile(file);
  const bytes = new Uint8Array(text.length / 2);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = (text.charCodeAt(at) << 4) | (text.charCodeAt(bytes.length + at) & 15);
  return bytes;
}

function takeFile(path: string): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = takeMemory(fstatSync(descriptor).size);
    let filled = 0;
    for (let size = 1; size > 0 && filled < bytes.length; filled += size) {
      size = readSync(descriptor, bytes, filled, bytes.length - filled, filled);
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(descriptor);
    unlinkSync(path);
  }
}
