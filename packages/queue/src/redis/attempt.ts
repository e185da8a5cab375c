import { randomUUID } from 'node:crypto';
import type { JobState, OutputEvent } from '#protocol/events.js';
import { type Outcome, type Run, stateOf } from '#protocol/outcome.js';
import { pack } from '#protocol/pack.js';
import { readCached } from './cache-store.js';
import { isFull, notStored, type RedisConnection, type ScriptArgument } from './connection.js';
import { APPEND, COMPLETE, END_OTHERWISE, START } from './job-scripts.js';
import { encodeEvents } from './job-store.js';
import { dataOf, type Fetched, withStaged } from './staging.js';

export interface Claim {
  id: string;
  ticket: string;
  token: string;
  fingerprint: string;
  lockDuration: number;
  resultTtl: number;
}

export type Start =
  | { verdict: 'settled' | 'lost' }
  /** An identical cached call has been running for `elapsed` milliseconds. */
  | { verdict: 'follow'; elapsed: number }
  | { verdict: 'run'; attempt: Attempt; waitedMs: number; call: Buffer; hit: Run | undefined };

export interface Caching {
  key: string;
  /** The run to keep, if it may be kept. */
  entry?: { run: Run; ttl: number };
}

/** One run of a job, as its worker writes it. Once it has lost the job's lock, Redis refuses all that it writes. */
export class Attempt {
  readonly #connection: RedisConnection;
  readonly #claim: Claim;
  readonly number: number;
  #written = 0;

  static async start(connection: RedisConnection, claim: Claim): Promise<Start> {
    const { id, token, ticket, fingerprint } = claim;
    const args = [id, token, ticket, connection.id, fingerprint, randomUUID()];
    const [reply, number, waitedMs, fetched, hit] = await connection.untilReconnected(() =>
      connection.send<[Buffer, number, number, Fetched, Buffer | null]>(START, args),
    );
    const verdict = reply.toString() as Start['verdict'];
    if (verdict === 'follow') return { verdict, elapsed: number };
    if (verdict !== 'run') return { verdict };
    const call =
      fetched === 1 ? await connection.untilReconnected(() => dataOf(connection, id, 'call', fetched)) : fetched;
    // It was cancelled between the two reads.
    if (fetched && !call) return { verdict: 'settled' };
    const attempt = new Attempt(connection, claim, number);
    return { verdict, attempt, waitedMs, call: call ?? Buffer.alloc(0), hit: readCached(hit) };
  }

  private constructor(connection: RedisConnection, claim: Claim, number: number) {
    this.#connection = connection;
    this.#claim = claim;
    this.number = number;
  }

  /** Stores output, and says whether the run is still wanted. One write at a time. */
  async append(events: OutputEvent[]): Promise<'go' | 'stop' | 'lost'> {
    const args = [...this.#identity(), this.#written, ...encodeEvents(events, this.number)];
    const verdict = await this.#connection.untilReconnected(() => this.#connection.send<Buffer>(APPEND, args));
    this.#written += events.length;
    return verdict.toString() as 'go' | 'stop' | 'lost';
  }

  /** Stores the last output and the outcome in one write. Resolves to the state that the job is now in. */
  async finish(outcome: Outcome, events: OutputEvent[], caching?: Caching): Promise<JobState | 'lost'> {
    try {
      return await this.#end(stateOf(outcome), outcome, events, caching);
    } catch (error) {
      if (!isFull(error) || 'failure' in outcome) throw error;
      return this.finish(notStored(error), events, caching && { key: caching.key });
    }
  }

  /** Ends the attempt, and leaves the job to be run again. */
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
    const key = caching ? `${this.#claim.fingerprint}:${caching.key}` : '';
    const packed = outcome ? pack(outcome) : Buffer.alloc(0);
    const rest = [
      failure?.code ?? '',
      failure?.message.slice(0, 1000) ?? '',
      this.#claim.resultTtl,
      ...(caching?.entry ? [key, pack(caching.entry.run), caching.entry.ttl] : ['', '', 0]),
      key,
      this.#written,
      ...encodeEvents(events, this.number),
    ];
    const script = state === 'completed' ? COMPLETE : END_OTHERWISE;
    const connection = this.#connection;
    const send = (stored: ScriptArgument): Promise<Buffer> =>
      connection.send(script, [...this.#identity(), state, stored, ...rest]);
    // A failure must be stored even by a Redis that is full, which only its script can do.
    const write = (): Promise<Buffer> =>
      script === COMPLETE ? withStaged(connection, 'outcome', packed, send) : send(packed);
    return (await connection.untilReconnected(write)).toString() as JobState | 'lost';
  }

  #identity(): ScriptArgument[] {
    return [this.#claim.id, this.#claim.token, this.number, this.#claim.lockDuration];
  }
}
