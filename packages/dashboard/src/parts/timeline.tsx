import type { JSX } from 'preact';
import { duration } from '../format.js';
import type { Job } from '../types.js';

/** Milliseconds that a job has waited, and has run. */
export function spansOf({ state, createdAt, startedAt, finishedAt }: Job, now: number): { wait: number; run?: number } {
  const end = finishedAt ?? now;
  // One that is to be tried again is waiting.
  const hasRun = startedAt !== undefined && (finishedAt !== undefined || state === 'running');
  return hasRun ? { wait: startedAt - createdAt, run: end - startedAt } : { wait: end - createdAt };
}

/** The wait and the run, side by side and to scale. */
export function Timeline({ job, now }: { job: Job; now: number }): JSX.Element {
  const { wait, run } = spansOf(job, now);
  const isOver = job.finishedAt !== undefined;
  return (
    <div class="timeline">
      <div class="span" style={{ flexGrow: Math.max(1, wait) }}>
        <span class="quiet">{run === undefined && !isOver ? 'Waiting for' : 'Waited'}</span> {duration(wait)}
      </div>
      {run !== undefined && (
        <div class={`span ${job.state}`} style={{ flexGrow: Math.max(1, run) }}>
          <span class="quiet">{isOver ? 'Ran' : 'Running for'}</span> {duration(run)}
        </div>
      )}
    </div>
  );
}
