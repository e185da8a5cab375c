import type { Call } from '#protocol/call.js';
import { toFailure } from '#protocol/errors.js';
import type { Outcome, Run } from '#protocol/outcome.js';
import type { Stop } from '../stop.js';
import { checkPin, toDescription } from './describe.js';
import { execute } from './execute.js';
import { Needs } from './needs/needs.js';
import type { OutputLog } from './output-log.js';
import { checkTarget, vetArguments } from './policy.js';
import { packagesOf } from './request.js';
import { signatureOf } from './signature.js';
import type { Slot } from './slot.js';

export async function runCall(slot: Slot, call: Call, log: OutputLog, stop: Stop): Promise<Run> {
  const { settings } = slot;
  const { target } = call;
  let outcome: Outcome;
  try {
    checkTarget(target, settings);
    const variables = target.kind === 'eval' ? call.args.map(([name]) => name) : [];
    const args = vetArguments(call.args, settings, { needs: new Needs(variables), inputs: call.inputs });
    const packages = packagesOf(call, args);
    const signature = await signatureOf(slot, call, stop);
    if (call.hash) await checkPin(slot, call, packages, stop);
    const success = await execute(slot, { call, args, packages, signature }, log, stop);
    outcome = target.kind === 'describe' ? await toDescription(slot, success, target, stop) : success;
  } catch (error) {
    outcome = { failure: toFailure(error) };
  }
  slot.folder.retire();
  return { outcome, events: log.finish() };
}
