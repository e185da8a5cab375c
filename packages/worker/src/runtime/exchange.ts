// What Node sends the harness apart from calls, and how it reads the values that come back.
import { closeSync, fstatSync, openSync, readSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { LIMITS } from '#protocol/limits.js';
import { fromJs, list } from '#protocol/values/from-js.js';
import { brand } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import type { RuntimeInfo } from '../thread/messages.js';
import type { Launch, Runtime } from './runtime.js';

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
    const bytes = Buffer.allocUnsafeSlow(fstatSync(descriptor).size);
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
