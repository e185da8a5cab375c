import type { Call } from '#protocol/call.js';
import { toFailure } from '#protocol/errors.js';
import type { Outcome, Run } from '#protocol/outcome.js';
import { checkPin, toDescription } from './describe.js';
import { execute } from './execute.js';
import { JobFolder } from './job-folder.js';
import { Needs } from './needs/needs.js';
import type { OutputLog } from './output-log.js';
import { checkTarget, vetArguments } from './policy.js';
import type { Slot } from './slot.js';

export async function runCall(slot: Slot, call: Call, log: OutputLog, signal: AbortSignal): Promise<Run> {
  const { settings } = slot;
  const folder = new JobFolder();
  const outcome = await attempt(async () => {
    checkTarget(call.target, settings);
    const variables = call.target.kind === 'eval' ? call.args.map(([name]) => name) : [];
    const args = vetArguments(call.args, settings, new Needs(variables));
    await checkPin(slot, call, signal);
    const reset = settings.isolation === 'reset';
    const success = await execute(slot, { call, args, folder, log, signal, reset });
    return call.target.kind === 'describe' ? toDescription(success, call.target.package, settings) : success;
  });
  folder.remove();
  return { outcome, events: log.finish() };
}

export async function attempt(action: () => Promise<Outcome>): Promise<Outcome> {
  try {
    return await action();
  } catch (error) {
    return { failure: toFailure(error) };
  }
}
