import { type Call, cacheKey } from '#protocol/call.js';
import { type ErrorCode, toFailure } from '#protocol/errors.js';
import type { JobState, OutputEvent } from '#protocol/events.js';
import { asCached, CANCELLED, isRetryable, type Outcome, type Run } from '#protocol/outcome.js';
import type { Watch } from '#queue/wakeups.js';
import type { Attempt, Caching, Disposal, JobTicket, Start } from '#queue/work.js';
import { fingerprintFor, worthKeeping } from './caching.js';
import { type Context, stalledOut } from './context.js';

/** A job that has started, and what running it needs. */
type Running = Extract<Start, { verdict: 'run' }> & {
  ticket: JobTicket;
  stop: AbortController;
  watch: Watch;
  fingerprint: string;
};

/** A run whose `events` are those not yet stored. `interrupted` if its worker is closing, or has no R for it. */
type Ended = Run & { caching?: Caching; interrupted?: boolean; lastChance?: boolean };

/** Runs one attempt of a job, and decides what the job does next. `stop` ends the run. */
export async function handleJob(context: Context, ticket: JobTicket, stop: AbortController): Promise<Disposal> {
  const { id, name, cached } = ticket;
  const fingerprint = fingerprintFor(context.pool.installation, cached);
  const watch = ticket.watch();
  try {
    const start = await ticket.start(fingerprint);
    // It waits in the store, not in a thread, and looks again less often the longer the other runs.
    if (start.verdict === 'follow')
      return { next: 'wait', milliseconds: Math.min(1000, 25 + Math.floor(start.elapsed / 4)) };
    if (start.verdict !== 'run') return { next: start.verdict === 'lost' ? 'leave' : 'end' };
    const began = performance.now();
    const ended = await run(context, { ...start, ticket, stop, watch, fingerprint });
    const state = await store(ticket, start.attempt, ended);
    if (!ended.interrupted) {
      context.activity.emit('job', {
        id,
        name,
        attempt: start.attempt.number,
        outcome: state === 'lost' || state === 'completed' ? state : codeOf(ended.outcome, state),
        cache: start.hit ? 'hit' : cached ? 'miss' : undefined,
        waitMs: start.waitedMs,
        runMs: performance.now() - began,
      });
    }
    return disposalOf(state, ended);
  } finally {
    watch.stop();
  }
}

async function run(context: Context, running: Running): Promise<Ended> {
  const { hit, ticket, attempt, stop, watch, fingerprint } = running;
  const { pool } = context;
  if (hit) return asCached(hit);
  let call: Call;
  try {
    call = running.readCall();
  } catch (error) {
    return { outcome: { failure: toFailure(error) }, events: [] };
  }
  const caching: Caching | undefined = call.cache ? { key: cacheKey(call) } : undefined;
  const givenUp = stalledOut(ticket, context);
  if (givenUp) return { outcome: givenUp, events: [], caching, lastChance: true };

  const events: OutputEvent[] = [];
  let stored = 0;
  let outcome: Outcome | undefined;
  let wanted = true;
  const onEvents = (more: OutputEvent[]): void => {
    for (const event of more) events.push(event);
    watch.wake();
  };
  void pool.run(call, { signal: stop.signal, onEvents }).then((last) => {
    outcome = last.outcome;
    onEvents(last.events);
  });
  // Woken by output, by a cancel, and in Redis once a second: each write also tells whether to go on.
  for (await watch.next(); !outcome; await watch.next()) {
    const fresh = events.slice(stored);
    stored = events.length;
    wanted = (await attempt.append(fresh)) === 'go';
    if (!wanted) stop.abort();
  }
  const [kept] = worthKeeping(call, [{ run: { outcome, events } }], pool.installation, fingerprint);
  if (caching && kept && call.cache) caching.entry = { run: kept.run, ttl: call.cache.ttl };
  return { outcome, events: events.slice(stored), caching, interrupted: wanted && outcome === CANCELLED };
}

/** Ends the attempt, and resolves to the state that the job is now in. */
function store(
  { retriesLeft, backsOff }: JobTicket,
  attempt: Attempt,
  { outcome, events, caching, interrupted, lastChance }: Ended,
): Promise<JobState | 'lost'> {
  const retry = isRetryable(outcome) && retriesLeft > 0 && !lastChance;
  return interrupted || retry
    ? attempt.release(retry && backsOff ? 'delayed' : 'queued', events, caching)
    : attempt.finish(outcome, events, caching);
}

/** A value that did not complete its job was cancelled on its way, or did not fit in the store. */
function codeOf(outcome: Outcome, state: JobState): ErrorCode {
  if ('failure' in outcome) return outcome.failure.code;
  return state === 'cancelled' ? 'CANCELLED' : 'LIMIT';
}

function disposalOf(state: JobState | 'lost', { outcome, interrupted }: Ended): Disposal {
  if (state === 'completed') return { next: 'end' };
  if (state === 'lost') return { next: 'leave' };
  if (interrupted && state === 'queued') return { next: 'handBack' };
  const failure =
    'failure' in outcome
      ? `${outcome.failure.code}: ${outcome.failure.message.slice(0, 1000)}`
      : `The job was ${state}.`;
  return { next: state === 'queued' || state === 'delayed' ? 'retry' : 'end', failure };
}
