import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { labelOf } from '#protocol/call.js';
import type { DroverError, ErrorCode } from '#protocol/errors.js';
import type { JobEvent, JobState, OutputEvent } from '#protocol/events.js';
import { CANCELLED } from '#protocol/outcome.js';
import { checkFormat, pack } from '#protocol/pack.js';
import { malformed, readOutcome } from '#protocol/stored.js';
import {
  idTaken,
  type JobBackend,
  type JobStatus,
  type ReadOptions,
  type Snapshot,
  type Submission,
} from '../backend.js';
import type { Watch } from '../wakeups.js';
import type { Tickets } from './bullmq/tickets.js';
import type { RedisConnection } from './connection.js';
import { STATUS_FIELDS, SUBMIT_GRACE_MS } from './constants.js';
import { readJson } from './read-json.js';
import { toFields } from './script.js';
import * as scripts from './scripts.generated.js';
import { dataOf, type Fetched, withStaged } from './staging.js';

const LISTENER_FIELDS = { events: 'readers', end: 'waiters' };

/** Jobs in Redis, as a client sees them. */
export class JobStore implements JobBackend {
  readonly #connection: RedisConnection;
  readonly #tickets: Tickets;
  readonly #submitted = new LRUCache<string, true>({ max: 10_000 });

  constructor(connection: RedisConnection, tickets: Tickets) {
    this.#connection = connection;
    this.#tickets = tickets;
  }

  async submit({ id, call, schedule, digest, cacheKey, hit }: Submission): Promise<void> {
    const connection = this.#connection;
    const name = labelOf(call.target);
    if (hit) {
      const outcome = pack(hit.outcome);
      const params = { id, name, events: encodeEvents(hit.events, 1) };
      const create = (stored: Buffer | string): Promise<void> =>
        connection.send(scripts.createCompletedJob, { ...params, outcome: stored });
      return connection.withDeadline(() => withStaged(connection, 'outcome', outcome, create), outcome.length);
    }
    const packed = pack(call);
    const { delay = 0 } = schedule;
    const job = { id, name, digest, cacheKey, refresh: call.cache?.refresh, delay, channel: connection.channel };
    const create = (ticket: string): Promise<Buffer[]> =>
      withStaged(connection, 'call', packed, (packedCall) =>
        connection.send(scripts.createJob, { ...job, ticket, packedCall }),
      );
    const enqueue = (ticket: string): Promise<void> =>
      this.#tickets.addJob(ticket, name, id, Boolean(cacheKey), schedule);
    await connection.withDeadline(async () => {
      // A generated id cannot be taken, so the two commands go out together, in order.
      if (!digest) return Promise.all([create(id), enqueue(id)]).catch((error) => this.#withdraw(id, error));
      // A chosen id can outlive its job in BullMQ, or be one that BullMQ refuses, so the ticket has its own.
      this.#submitted.delete(id);
      const [verdict, ticket] = (await create(randomUUID())).map(String);
      if (verdict === 'taken') throw idTaken(id);
      if (!ticket) return;
      await enqueue(ticket);
      return connection.send(scripts.markQueued, { id, ticket });
    }, packed.length);
    this.#submitted.set(id, true);
  }

  async read(id: string, { after, outcome, follow }: ReadOptions): Promise<Snapshot | undefined> {
    const connection = this.#connection;
    const send = (): Promise<[(Buffer | null)[], Buffer[], Fetched] | null> =>
      connection.send(scripts.readJob, {
        id,
        after: after === Infinity ? undefined : after,
        withOutcome: outcome,
        listenAs: follow && LISTENER_FIELDS[follow],
        channel: connection.channel,
        grace: this.#submitted.has(id) ? 0 : SUBMIT_GRACE_MS,
      });
    const settle = <Reply>(operation: () => Promise<Reply>): Promise<Reply> =>
      follow ? connection.untilReconnected(operation) : connection.withDeadline(operation);
    const reply = await settle(send);
    if (!reply) return undefined;
    const [status, events, fetched] = reply;
    const stored = fetched && (await settle(() => dataOf(connection, `job:${id}`, 'outcome', fetched)));
    if (fetched && !stored) return undefined;
    return {
      status: toStatus(id, toFields(STATUS_FIELDS, status)),
      events: events.map((event, index) => ({
        ...(readJson<JobEvent>(event) ?? malformed()),
        id: after + index + 1,
      })),
      outcome: stored ? readOutcome(stored) : undefined,
    };
  }

  watch(id: string): Watch {
    return this.#connection.wakeups.watch(`job:${id}`);
  }

  cancel(id: string): Promise<boolean> {
    return this.#connection.withDeadline(async () => {
      const params = { id, outcome: pack(CANCELLED), message: CANCELLED.failure.message };
      const ticket: Buffer | null = await this.#connection.send(scripts.cancelJob, params);
      if (ticket) await this.#tickets.remove(ticket.toString());
      return ticket !== null;
    });
  }

  async list(limit: number): Promise<JobStatus[]> {
    const connection = this.#connection;
    const lists = await connection.withDeadline(() =>
      Promise.all([
        this.#tickets.recentJobs(limit),
        connection.redis.lrange(`${connection.prefix}cancelled`, 0, limit - 1),
      ]),
    );
    const ids = new Set(lists.flat());
    const snapshots = await Promise.all([...ids].map((id) => this.read(id, { after: Infinity }).catch(skipUnreadable)));
    return snapshots.flatMap((snapshot) => snapshot?.status ?? []);
  }

  /** Takes back the ticket of a job that Redis refused. */
  async #withdraw(ticket: string, error: unknown): Promise<never> {
    // A turn later, so that it follows the command that adds the ticket.
    await nextTurn();
    await this.#tickets.remove(ticket).catch(() => {});
    throw error;
  }
}

function skipUnreadable(error: DroverError): undefined {
  if (error.code !== 'INVALID_CALL') throw error;
}

export function encodeEvents(events: OutputEvent[], attempt: number): string[] {
  return events.map((event) => JSON.stringify({ ...event, attempt }));
}

function toStatus(id: string, fields: Record<string, string | undefined>): JobStatus {
  const { v, name = '', attempt, createdAt, startedAt, finishedAt, worker, dueAt, code, message = '' } = fields;
  checkFormat(Number(v));
  const due = fields.state === 'delayed' && Number(dueAt) <= Date.now();
  return {
    id,
    name,
    state: due ? 'queued' : (fields.state as JobState),
    attempt: Number(attempt),
    createdAt: Number(createdAt),
    ...(startedAt && { startedAt: Number(startedAt) }),
    ...(finishedAt && { finishedAt: Number(finishedAt) }),
    ...(worker && { worker }),
    ...(code && { error: { code: code as ErrorCode, message } }),
  };
}
