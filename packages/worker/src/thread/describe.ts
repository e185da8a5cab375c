import { createHash } from 'node:crypto';
import { isAllowed } from '#protocol/allow.js';
import type { Call } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import type { Success } from '#protocol/outcome.js';
import { fromJs } from '#protocol/values/from-js.js';
import { serialize } from '#protocol/values/serialize.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import type { Stop } from '../stop.js';
import { execute } from './execute.js';
import type { Settings } from './messages.js';
import { OutputLog } from './output-log.js';
import { vetArguments } from './policy.js';
import type { Slot } from './slot.js';

interface Described {
  version: string;
  fields: string[];
  functions: { name: string; args: string[] }[];
}

/** Turns R's account of a package into the public one, as JSON: with its hash, and only what may be called. */
export function toDescription(success: Success, name: string, settings: Settings): Success {
  const { version, functions, hash } = read(success);
  const allowed = functions.filter((entry) => isAllowed(`${name}::${entry.name}`, settings.allow));
  return { ...success, value: serialize(fromJs(JSON.stringify({ version, hash, functions: allowed }))) };
}

/** Refuses a call that is pinned to another hash than its package's. It asks in the state for the call's `packages`. */
export async function checkPin(slot: Slot, pinned: Call, packages: string[], stop: Stop): Promise<void> {
  if (!pinned.hash || pinned.target.kind !== 'call') return;
  const call: Call = { ...pinned, files: [], output: 'plain', seed: null };
  const step = { call, args: vetArguments([], slot.settings), packages, hasMore: true, kind: 'identify' } as const;
  const { hash, version } = read(await execute(slot, step, new OutputLog(1024), stop));
  if (hash === pinned.hash) return;
  throw new DroverError(
    'PACKAGE_CHANGED',
    `The package '${pinned.target.package}' (version ${version}) has the hash ${hash}, and the call is pinned to ${pinned.hash}.`,
  );
}

function read({ value }: Success): Described & { hash: string } {
  const described = toPlain(unserialize(value)) as Described;
  return { ...described, hash: createHash('sha256').update(JSON.stringify(described.fields)).digest('hex') };
}
