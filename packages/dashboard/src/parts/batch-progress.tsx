import type { JSX } from 'preact';
import { count } from '../format.js';
import type { Batch } from '../types.js';

export function stateOf({ state, waiting }: Batch): string {
  return waiting ? 'waiting' : state;
}

export function BatchProgress({ batch: { total, completed, failed, submitted } }: { batch: Batch }): JSX.Element {
  const share = (items: number): string => `${items > 0 ? Math.max(1, (100 * items) / total) : 0}%`;
  const words = `${count(completed + failed)} of ${count(total)}${submitted ? '' : ' so far'}`;
  return (
    <div class="progress">
      <div
        class="track"
        role="progressbar"
        aria-label="Items"
        aria-valuemax={total}
        aria-valuenow={completed + failed}
        aria-valuetext={words}
      >
        <span class="completed" style={{ width: share(completed) }} />
        <span class="failed" style={{ width: share(failed) }} />
      </div>
      <span>
        {words}
        {failed > 0 && <span class="bad">, {count(failed)} failed</span>}
      </span>
    </div>
  );
}
