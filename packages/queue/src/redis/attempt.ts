import { randomUUID } from 'node:crypto';
import { readCall } from '#protocol/call-schema.js';
import type { JobState, OutputEvent } from '#protocol/events.js';
import { type Outcome, stateOf } from '#protocol/outcome.js';
import { pack } from '#protocol/pack.js';
import type { Attempt, Caching, Start } from '../work.js';
import { readCached } from './cache-store.js';
import { isFull, notStored, type RedisConnection } from './connection.js';
import { encodeEvents } from './job-store.js';
import type { ScriptArgument } from './script.js';
import * as scripts from './scripts.generated.js';
import { dataOf, type Fetched, withStaged } from './staging.js';

export interface Claim {
  id: string;
  ticket: string;
  token: string;
  fingerprint: string;
  lockDuration: number;
  resultTtl: number;
}

/** One run of a job, as its worker writes it. Once it has lost the job's lock, Redis refuses all that it writes. */
export class RedisAttempt implements Attempt {
  readonly #connection: RedisConnection;
  readonly #claim: Claim;
  readonly number: number;
  #written = 0;

  static async start(connection: RedisConnection, claim: Claim): Promise<Start> {
    const { id, token, ticket, fingerprint } = claim;
    const params = { id, token, ticket, worker: connection.id, fingerprint, claim: randomUUID() };
    const [reply, number, waitedMs, fetched, hit]: [Buffer, number, number, Fetched, Buffer | null] =
      await connection.untilReconnected(() => connection.send(scripts.startAttempt, params));
    const verdict = reply.toString() as Start['verdict'];
    if (verdict === 'follow') return { verdict, elapsed: number };
    if (verdict !== 'run') return { verdict };
    const call =
      fetched === 1
        ? await connection.untilReconnected(() => dataOf(connection, `job:${id}`, 'call', fetched))
        : fetched;
    // It was cancelled between the two reads.
    if (fetched && !call) return { verdict: 'settled' };
    const cached = hit ? await connection.untilReconnected(() => readCached(connection, hit)) : undefined;
    const attempt = new RedisAttempt(connection, claim, number);
    return { verdict, attempt, waitedMs, readCall: () => readCall(call ?? Buffer.alloc(0)), hit: cached };
  }

  private constructor(connection: RedisConnection, claim: Claim, number: number) {
    this.#connection = connection;
    this.#claim = claim;
    this.number = number;
  }

  async append(events: OutputEvent[]): Promise<'go' | 'stop' | 'lost'> {
    const params = this.#paramsWith(events);
    const verdict = await this.#connection.untilReconnected<Buffer>(() =>
      this.#connection.send(scripts.appendEvents, params),
    );
    this.#written += events.length;
    return verdict.toString() as 'go' | 'stop' | 'lost';
  }

  async finish(outcome: Outcome, events: OutputEvent[], caching?: Caching): Promise<JobState | 'lost'> {
    try {
      return await this.#end(stateOf(outcome), outcome, events, caching);
    } catch (error) {
      if (!isFull(error) || 'failure' in outcome) throw error;
      return this.finish(notStored(error), events, caching && { key: caching.key });
    }
  }

  release(state: 'queued' | 'delayed', events: OutputEvent[], caching?: Caching): Promise<JobState | 'lost'> {
    return this.#end(state, undefined, events, caching);
  }

  async #end(
    state: JobState,
    outcome: Outcome | undefined,
    events: OutputEvent[],
    caching?: Caching,
  ): Promise<JobState | 'lost'> {
    const failure = outcome && 'failure' in outcome ? outcome.failure : undefined;
    const packed = outcome ? pack(outcome) : Buffer.alloc(0);
    const params = {
      ...this.#paramsWith(events),
      state,
      code: failure?.code,
      message: failure?.message.slice(0, 1000) ?? '',
      resultTtl: this.#claim.resultTtl,
      cacheName: caching && `${this.#claim.fingerprint}:${caching.key}`,
      entryTtl: caching?.entry?.ttl,
    };
    const connection = this.#connection;
    const entry = caching?.entry && pack(caching.entry.run);
    const complete = (stored: ScriptArgument, storedEntry?: ScriptArgument): Promise<Buffer> =>
      connection.send(scripts.completeAttempt, { ...params, outcome: stored, entry: storedEntry });
    // A failure is never staged: a full Redis would refuse that plain command, and must still store the failure.
    const write = (): Promise<Buffer> =>
      state === 'completed'
        ? withStaged(connection, 'outcome', packed, (stored) =>
            entry ? withStaged(connection, undefined, entry, (each) => complete(stored, each)) : complete(stored),
          )
        : connection.send(scripts.endAttempt, { ...params, outcome: packed });
    return (await connection.untilReconnected(write)).toString() as JobState | 'lost';
  }

  /** What every script of an attempt takes. */
  #paramsWith(events: OutputEvent[]): Parameters<typeof scripts.appendEvents.toArguments>[0] {
    const { id, token, lockDuration } = this.#claim;
    const attempt = this.number;
    return { id, token, attempt, lockDuration, offset: this.#written, events: encodeEvents(events, attempt) };
  }
}
