import type { JobEvent, JobState, OutputEvent } from '#protocol/events.js';
import { type Outcome, stateOf } from '#protocol/outcome.js';
import type { JobStatus } from '../backend.js';

/** A job's status, history and outcome. Once it has an outcome, nothing changes it. */
export class JobRecord {
  readonly status: JobStatus;
  readonly events: JobEvent[] = [];
  outcome: Outcome | undefined;
  /** The input hash, if the caller chose the id. */
  digest: string | undefined;
  /** Only its submitter knows the id, and reads the result once. */
  transient = false;

  constructor(id: string, name: string) {
    this.status = { id, name, state: 'queued', attempt: 0, createdAt: Date.now() };
  }

  enter(state: JobState): void {
    if (this.outcome) return;
    const { status, events } = this;
    if (state === 'running') {
      status.attempt++;
      status.startedAt = Date.now();
    }
    status.state = state;
    const waiting = state === 'queued' || state === 'delayed';
    const attempt = waiting ? status.attempt + 1 : Math.max(status.attempt, 1);
    events.push({ id: events.length + 1, type: 'state', state, attempt });
  }

  append(output: OutputEvent[]): void {
    if (this.outcome) return;
    const attempt = Math.max(this.status.attempt, 1);
    for (const event of output) this.events.push({ id: this.events.length + 1, ...event, attempt });
  }

  settle(outcome: Outcome): void {
    this.enter(stateOf(outcome));
    this.outcome = outcome;
    this.status.finishedAt = Date.now();
    if ('failure' in outcome) this.status.error = { code: outcome.failure.code, message: outcome.failure.message };
  }
}
