import { randomUUID } from 'node:crypto';
import { labelOf } from '#protocol/call.js';
import type { Run } from '#protocol/outcome.js';
import { checkFormat, pack } from '#protocol/pack.js';
import { readRun } from '#protocol/stored.js';
import {
  type BatchBackend,
  type BatchDefinition,
  type BatchProgress,
  type BatchReadOptions,
  type BatchSnapshot,
  idTaken,
} from '../backend.js';
import type { Watch } from '../wakeups.js';
import type { ChunkLabel, Tickets } from './bullmq/tickets.js';
import { isFull, notStored, type RedisConnection } from './connection.js';
import { BATCH_FIELDS } from './constants.js';
import { toFields } from './script.js';
import * as scripts from './scripts.generated.js';
import { dataOf, type Fetched, withSentAhead, withStaged } from './staging.js';

/** A client that is still sending items says so every few seconds. */
const ABANDONED_MS = 60_000;

type Fields = (Buffer | null)[];

export interface ClaimedChunk {
  label: ChunkLabel;
  items: Buffer[];
  itemsAfter: number;
  fixedSize: boolean;
  attempts: number;
}

/** Batches in Redis. */
export class BatchStore implements BatchBackend {
  readonly #connection: RedisConnection;
  readonly #tickets: Tickets;

  constructor(connection: RedisConnection, tickets: Tickets) {
    this.#connection = connection;
    this.#tickets = tickets;
  }

  async create({ id, call, digest, chunkSize = 0, priority = 0, attempts = 1 }: BatchDefinition): Promise<number> {
    const packedCall = pack(call);
    const name = labelOf(call.target);
    const params = { id, name, key: randomUUID(), digest, chunkSize, priority, attempts };
    const stored = await this.#connection.withDeadline<number>(
      () =>
        withStaged(this.#connection, 'call', packedCall, (stored) =>
          this.#connection.send(scripts.createBatch, { ...params, packedCall: stored }),
        ),
      packedCall.length,
    );
    if (stored < 0) throw idTaken(id);
    return stored;
  }

  append(id: string, offset: number, items: Uint8Array[], last: boolean): Promise<BatchProgress | undefined> {
    const place = { command: 'hset', key: `items:${id}`, from: offset } as const;
    return this.#connection.untilReconnected(async () => {
      const reply: [Fields, number[]] | null = await withSentAhead(this.#connection, place, items as Buffer[], (rest) =>
        this.#connection.send(scripts.appendItems, { id, offset, isLast: last, items: rest }),
      );
      if (!reply) return undefined;
      const [fields, starts] = reply;
      await this.#tickets.addChunks(id, labelFrom(fields), starts);
      return progressFrom(fields);
    });
  }

  read(id: string, { from, follow, repair }: BatchReadOptions): Promise<BatchSnapshot | undefined> {
    const connection = this.#connection;
    const params = {
      id,
      from: from === Infinity ? undefined : from,
      channel: follow ? connection.channel : undefined,
      withOpen: repair,
    };
    const read = async (): Promise<BatchSnapshot | undefined> => {
      const reply: [Fields, Buffer[], Fetched[], number] | null = await connection.send(scripts.readBatch, params);
      if (!reply) return undefined;
      const [fields, starts, fetched, now] = reply;
      const runs = await this.#dataOf(`results:${id}`, from, fetched);
      // It has expired between the two reads.
      if (!runs.every((run) => run !== null)) return undefined;
      // Whoever opened a chunk may have died before queueing it.
      await this.#tickets.addChunks(id, labelFrom(fields), starts.map(Number));
      const progress = progressFrom(fields);
      const abandoned = !progress.submitted && now - Number(toFields(BATCH_FIELDS, fields).fedAt) > ABANDONED_MS;
      return { progress, runs: runs.map(readRun), abandoned };
    };
    return follow ? connection.untilReconnected(read) : connection.withDeadline(read);
  }

  watch(id: string): Watch {
    return this.#connection.wakeups.watch(`batch:${id}`);
  }

  async cancel(id: string): Promise<boolean> {
    return (
      (await this.#connection.withDeadline(() => this.#connection.send(scripts.cancelBatch, { id, remove: false }))) ===
      1
    );
  }

  async remove(id: string): Promise<void> {
    await this.#connection.withDeadline(() => this.#connection.send(scripts.cancelBatch, { id, remove: true }));
  }

  /** The unfinished items of all batches. The queue's depth does not show them: a batch has one chunk waiting. */
  backlog(): Promise<number> {
    return this.#connection.withDeadline(() => this.#connection.send(scripts.countBacklog, {}));
  }

  /** Takes the chunk that starts at `from`, and queues the one after it. `undefined` if it is not to be run. */
  claim(id: string, from: number): Promise<ClaimedChunk | undefined> {
    const connection = this.#connection;
    return connection.untilReconnected(async () => {
      const params = { id, from, channel: connection.channel };
      const reply: [Fields, number[], Buffer[], Fetched[]] | null = await connection.send(scripts.claimChunk, params);
      if (!reply) return undefined;
      const [fields, starts, [fixed, attempts], fetched] = reply;
      const label = labelFrom(fields);
      await this.#tickets.addChunks(id, label, starts);
      // One that is gone has been run by another worker, whose report was first.
      const items = (await this.#dataOf(`items:${id}`, from, fetched)).map((item) => item ?? Buffer.alloc(0));
      const { submitted, total } = progressFrom(fields);
      const itemsAfter = submitted ? total - from - items.length : Infinity;
      return { label, items, itemsAfter, fixedSize: Number(fixed) > 0, attempts: Number(attempts) };
    });
  }

  /** The call that a batch's items have in common. */
  template(id: string): Promise<Buffer | null> {
    return this.#connection.untilReconnected(() =>
      this.#connection.redis.hgetBuffer(`${this.#connection.prefix}batch:${id}`, 'call'),
    );
  }

  /** Stores the runs of a chunk's first items. The rest become the chunks that begin at `starts`. First write wins. */
  async record(
    id: string,
    label: ChunkLabel,
    done: { from: number; runs: Run[]; starts: number[]; nextSize: number; hasLargeItems: boolean },
  ): Promise<void> {
    const { from, runs, starts, nextSize } = done;
    const failures = runs.filter(({ outcome }) => 'failure' in outcome).length;
    const params = { id, from, nextSize, failures, handedBack: JSON.stringify(starts), keepsItems: done.hasLargeItems };
    const packed = runs.map((run) => pack(run));
    const place = { command: 'hsetnx', key: `results:${id}`, from } as const;
    const script = failures === runs.length ? scripts.recordFailures : scripts.recordRuns;
    try {
      await this.#connection.untilReconnected(async () => {
        const send = (rest: Buffer[]): Promise<number> => this.#connection.send(script, { ...params, runs: rest });
        // A full Redis would refuse a plain command, and must still store failures.
        const isFirst = await (script === scripts.recordRuns
          ? withSentAhead(this.#connection, place, packed, send)
          : send(packed));
        if (isFirst && done.hasLargeItems) {
          const { redis, prefix } = this.#connection;
          await redis.hdel(`${prefix}items:${id}`, ...runs.map((_, at) => String(from + at)));
        }
        await this.#tickets.addChunks(id, label, starts);
      });
    } catch (error) {
      if (!isFull(error) || script === scripts.recordFailures) throw error;
      const refused = runs.map((run) => ('failure' in run.outcome ? run : { outcome: notStored(error), events: [] }));
      await this.record(id, label, { ...done, runs: refused });
    }
  }

  #dataOf(key: string, from: number, fetched: Fetched[]): Promise<(Buffer | null)[]> {
    return Promise.all(fetched.map((each, at) => dataOf(this.#connection, key, from + at, each)));
  }
}

function labelFrom(fields: Fields): ChunkLabel {
  const { name = '', key = '', priority } = toFields(BATCH_FIELDS, fields);
  return { name, key, priority: Number(priority) };
}

function progressFrom(values: Fields): BatchProgress {
  const fields = toFields(BATCH_FIELDS, values);
  checkFormat(Number(fields.v));
  const [total, completed, failed] = [fields.total, fields.completed, fields.failed].map(Number);
  const submitted = fields.submitted !== undefined;
  const finished = submitted && completed + failed === total;
  return {
    state: fields.cancelled ? 'cancelled' : finished ? 'completed' : 'running',
    total,
    submitted,
    completed,
    failed,
  };
}
