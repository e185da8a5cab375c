import { fromFailure } from '#protocol/errors.js';
import type { Outcome } from '#protocol/outcome.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import type { Slot } from '#runtime/host/slot.js';
import type { Request } from '#runtime/lease/request.js';
import type { Settings } from '#runtime/runtime/settings.js';
import type { Stop } from '#runtime/system/stop.js';
import type { Policy } from './messages.js';
import { vetArguments } from './policy.js';

/** What a task has on its thread. */
export interface TaskContext {
  slot: Slot;
  /** Names the task, or its batch. See `Request.series`. */
  series: string;
  stop: Stop;
  policy: Policy;
  settings: Settings;
}

type Question = Pick<Request, 'kind' | 'packages' | 'hasMore'> & Pick<Request['common'], 'target' | 'timeout'>;

/** Asks the harness about a package, on the way to a call. Resolves to its answer as a plain value. */
export async function ask({ slot, series, stop, policy }: TaskContext, question: Question): Promise<unknown> {
  const { target, timeout, ...rest } = question;
  const common = { target, timeout, files: [], output: 'plain' as const, plots: null };
  const outcomes: Outcome[] = [];
  const listener = { onOutput() {}, onOutcome: (outcome: Outcome) => void outcomes.push(outcome) };
  await slot.run({ ...rest, common, series, calls: [{ args: vetArguments([], policy), seed: null }] }, listener, stop);
  const [outcome] = outcomes;
  if ('failure' in outcome) throw fromFailure(outcome.failure);
  return toPlain(unserialize(outcome.value));
}
