import pTimeout from 'p-timeout';
import type { Runtime } from '../runtime/runtime.js';
import { encodeOrder } from '../wire/order.js';
import { childrenMark } from './family.js';

const FENCE_MS = 5000;

/** The process that runs calls, and its `childrenMark` when this last looked. */
export interface Runner {
  readonly child: number;
  mark: string;
}

/** See `Runtime.endChildren`. `killStrays` returns whether anything was still running. */
export async function endCallChildren(
  runtime: Runtime,
  runner: Runner,
  killStrays: () => boolean,
  reusable: boolean,
): Promise<boolean> {
  const mark = childrenMark(runner.child);
  if (mark === runner.mark) return reusable;
  runner.mark = mark;
  // A package may still count on a process that is killed here, as future does on its workers.
  if (killStrays() || !reusable) return false;
  // One that ended by itself may have written after R answered.
  runtime.channel.skipToFence();
  runtime.send(encodeOrder({ kind: 'fence' }));
  return pTimeout(runtime.channel.expect('fenced'), { milliseconds: FENCE_MS }).then(
    () => true,
    () => false,
  );
}
