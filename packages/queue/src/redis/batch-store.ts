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
import {
  APPEND,
  BACKLOG,
  BATCH_FIELDS,
  CANCEL,
  CLAIM,
  CREATE,
  READ,
  RECORD_FAILURES,
  RECORD_RUNS,
} from './batch-scripts.js';
import type { ChunkLabel, Tickets } from './bullmq/tickets.js';
import { isFull, notStored, type RedisConnection } from './connection.js';
import { toFields } from './script.js';

/** A client that is still sending items says so every few seconds. */
const ABANDONED_MS = 60_000;

type Fields = (Buffer | null)[];

export interface ClaimedChunk {
  label: ChunkLabel;
  items: Buffer[];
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
    const packed = pack(call);
    const args = [id, labelOf(call.target), randomUUID(), packed, digest, chunkSize, priority, attempts];
    const stored = await this.#connection.withDeadline(
      () => this.#connection.send<number>(CREATE, args),
      packed.length,
    );
    if (stored < 0) throw idTaken(id);
    return stored;
  }

  append(id: string, offset: number, items: Uint8Array[], last: boolean): Promise<BatchProgress | undefined> {
    const args = [id, offset, last ? 1 : 0, ...(items as Buffer[])];
    return this.#connection.untilReconnected(async () => {
      const reply = await this.#connection.send<[Fields, number[]] | null>(APPEND, args);
      if (!reply) return undefined;
      await this.#tickets.addChunks(id, labelFrom(reply[0]), reply[1]);
      return progressFrom(reply[0]);
    });
  }

  read(id: string, { from, follow, repair }: BatchReadOptions): Promise<BatchSnapshot | undefined> {
    const connection = this.#connection;
    const args = [id, from === Infinity ? -1 : from, follow ? connection.channel : '', repair ? 1 : 0];
    const read = async (): Promise<BatchSnapshot | undefined> => {
      const reply = await connection.send<[Fields, Buffer[], Buffer[], number] | null>(READ, args);
      if (!reply) return undefined;
      const [fields, starts, runs, now] = reply;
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
    return (await this.#connection.withDeadline(() => this.#connection.send(CANCEL, [id, 0]))) === 1;
  }

  async remove(id: string): Promise<void> {
    await this.#connection.withDeadline(() => this.#connection.send(CANCEL, [id, 1]));
  }

  /** The unfinished items of all batches. The queue's depth does not show them: a batch has one chunk waiting. */
  backlog(): Promise<number> {
    return this.#connection.withDeadline(() => this.#connection.send(BACKLOG, []));
  }

  /** Takes the chunk that starts at `from`, and queues the one after it. `undefined` if it is not to be run. */
  claim(id: string, from: number): Promise<ClaimedChunk | undefined> {
    const connection = this.#connection;
    return connection.untilReconnected(async () => {
      const reply = await connection.send<[Fields, number[], Buffer[], Buffer[]] | null>(CLAIM, [
        id,
        from,
        connection.channel,
      ]);
      if (!reply) return undefined;
      const [fields, starts, [fixed, attempts], items] = reply;
      const label = labelFrom(fields);
      await this.#tickets.addChunks(id, label, starts);
      return { label, items, fixedSize: Number(fixed) > 0, attempts: Number(attempts) };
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
    done: { from: number; runs: Run[]; starts: number[]; nextSize: number },
  ): Promise<void> {
    const { from, runs, starts, nextSize } = done;
    const failures = runs.filter(({ outcome }) => 'failure' in outcome).length;
    const args = [id, from, nextSize, failures, JSON.stringify(starts), ...runs.map(pack)];
    const script = failures === runs.length ? RECORD_FAILURES : RECORD_RUNS;
    try {
      await this.#connection.untilReconnected(async () => {
        await this.#connection.send(script, args);
        await this.#tickets.addChunks(id, label, starts);
      });
    } catch (error) {
      if (!isFull(error) || script === RECORD_FAILURES) throw error;
      const refused = runs.map((run) => ('failure' in run.outcome ? run : { outcome: notStored(error), events: [] }));
      await this.record(id, label, { ...done, runs: refused });
    }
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
