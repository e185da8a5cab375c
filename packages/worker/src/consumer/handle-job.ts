import { type Call, cacheKey } from '#protocol/call.js';
import { readCall } from '#protocol/call-schema.js';
import { type ErrorCode, toFailure } from '#protocol/errors.js';
import type { JobState, OutputEvent } from '#protocol/events.js';
import { asCached, CANCELLED, isRetryable, type Outcome, type Run } from '#protocol/outcome.js';
import { Attempt, type Caching, type Start } from '#queue/redis/attempt.js';
import { DelayedError, UnrecoverableError, WaitingError } from '#queue/redis/bullmq/classes.js';
import type { Watch } from '#queue/wakeups.js';
import { type Context, type Delivery, giveBack, stalledOut } from './context.js';

type Started = Extract<Start, { verdict: 'run' }>;

/** A run whose `events` are those not yet stored. `interrupted` if its worker is closing, or has no R for it. */
type Ended = Run & { caching?: Caching; interrupted?: boolean; lastChance?: boolean };

/** Runs one attempt of a job. What it returns or throws is what BullMQ does with the ticket. */
export async function handleJob(context: Context, delivery: Delivery, id: string, cached: boolean): Promise<void> {
  const { backend, pool, lockDuration, resultTtl } = context;
  const { ticket, token } = delivery;
  const fingerprint = cached ? pool.installation.refresh() : pool.installation.fingerprint;
  const watch = backend.jobs.watch(id);
  try {
    const start = await Attempt.start(backend.connection, {
      id,
      ticket: ticket.id ?? '',
      token,
      fingerprint,
      lockDuration,
      resultTtl,
    });
    if (start.verdict === 'lost') throw new WaitingError();
    if (start.verdict === 'follow') {
      // It waits in Redis, not in a thread, and looks again less often the longer the other runs.
      await ticket.moveToDelayed(Date.now() + Math.min(1000, 25 + Math.floor(start.elapsed / 4)), token);
      throw new DelayedError();
    }
    if (start.verdict !== 'run') return;
    const began = performance.now();
    const ended = await run(context, delivery, start, watch, fingerprint);
    const { outcome } = ended;
    const state = await store(delivery, start.attempt, ended);
    if (!ended.interrupted) {
      context.activity.emit('job', {
        id,
        name: ticket.name,
        attempt: start.attempt.number,
        outcome: state === 'lost' || state === 'completed' ? state : codeOf(outcome, state),
        cache: start.hit ? 'hit' : cached ? 'miss' : undefined,
        waitMs: start.waitedMs,
        runMs: performance.now() - began,
      });
    }
    await conclude(delivery, state, ended);
  } finally {
    watch.stop();
  }
}

async function run(
  context: Context,
  delivery: Delivery,
  start: Started,
  watch: Watch,
  fingerprint: string,
): Promise<Ended> {
  if (start.hit) return asCached(start.hit);
  let call: Call;
  try {
    call = readCall(start.call);
  } catch (error) {
    return { outcome: { failure: toFailure(error) }, events: [] };
  }
  const caching = call.cache ? { key: cacheKey(call) } : undefined;
  const givenUp = stalledOut(delivery, context);
  if (givenUp) return { outcome: givenUp, events: [], caching, lastChance: true };

  const events: OutputEvent[] = [];
  let stored = 0;
  let finished = false;
  let wanted = true;
  const onEvents = (more: OutputEvent[]): void => {
    for (const event of more) events.push(event);
    watch.wake();
  };
  const running = context.pool.run(call, { signal: delivery.stop.signal, onEvents }).then((last) => {
    finished = true;
    onEvents(last.events);
    return last.outcome;
  });
  // Woken by output, by a cancel, and once a second: each write also tells whether to go on.
  for (await watch.next(); !finished; await watch.next()) {
    const fresh = events.slice(stored);
    stored = events.length;
    wanted = (await start.attempt.append(fresh)) === 'go';
    if (!wanted) delivery.stop.abort();
  }
  const outcome = await running;
  // The code on disk may have changed while R ran, and then no one knows which version made the value.
  const keep = call.cache && !('failure' in outcome) && context.pool.installation.refresh() === fingerprint;
  return {
    outcome,
    events: events.slice(stored),
    caching:
      caching && keep && call.cache
        ? { ...caching, entry: { run: { outcome, events }, ttl: call.cache.ttl } }
        : caching,
    interrupted: wanted && outcome === CANCELLED,
  };
}

/** Ends the attempt in Redis, and resolves to the state that the job is now in. */
function store(
  { ticket }: Delivery,
  attempt: Attempt,
  { outcome, events, caching, interrupted, lastChance }: Ended,
): Promise<JobState | 'lost'> {
  const { attemptsMade, opts } = ticket;
  const retry = isRetryable(outcome) && attemptsMade + 1 < (opts.attempts ?? 1) && !lastChance;
  return interrupted || retry
    ? attempt.release(retry && opts.backoff ? 'delayed' : 'queued', events, caching)
    : attempt.finish(outcome, events, caching);
}

/** A value that did not complete its job was cancelled on its way, or did not fit in Redis. */
function codeOf(outcome: Outcome, state: JobState): ErrorCode {
  if ('failure' in outcome) return outcome.failure.code;
  return state === 'cancelled' ? 'CANCELLED' : 'LIMIT';
}

/** The one mapping from a job's state to BullMQ's ways of ending a ticket. */
async function conclude(delivery: Delivery, state: JobState | 'lost', { outcome, interrupted }: Ended): Promise<void> {
  if (state === 'completed') return;
  // The ticket is another worker's now, and BullMQ must leave it alone.
  if (state === 'lost') throw new WaitingError();
  if (interrupted && state === 'queued') await giveBack(delivery);
  const reason =
    'failure' in outcome
      ? `${outcome.failure.code}: ${outcome.failure.message.slice(0, 1000)}`
      : `The job was ${state}.`;
  throw state === 'queued' || state === 'delayed' ? new Error(reason) : new UnrecoverableError(reason);
}
