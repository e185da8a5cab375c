import { Queue } from 'bullmq';
import type { Schedule } from '../backend.js';
import { FORMAT } from '../pack.js';
import type { Link } from './link.js';

/** A BullMQ job: a pointer to a Drover job, or to the chunk of a batch that starts at `from`. */
export type Ticket = { v: number } & ({ job: string; cached: boolean } | { batch: string; from: number });

export function bullPrefix(link: Link): string {
  return `${link.prefix}bull`;
}

/** The BullMQ queue, which owns scheduling, locks, stalls and retries. */
export class Tickets {
  readonly queue: Queue<Ticket>;

  constructor(link: Link) {
    this.queue = new Queue(link.queue, {
      connection: link.redis,
      prefix: bullPrefix(link),
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
    });
    // The link reports connection errors, where an operation fails by them.
    this.queue.on('error', () => {});
  }

  async addJob(ticket: string, name: string, job: string, cached: boolean, schedule: Schedule): Promise<void> {
    await this.queue.add(name, { v: FORMAT, job, cached }, { ...schedule, jobId: ticket, stackTraceLimit: 0 });
  }

  /** Adding a chunk that is already queued or running changes nothing. */
  async addChunks(batch: string, { name, key, priority }: ChunkLabel, starts: number[]): Promise<void> {
    const options = { priority, removeOnComplete: true, removeOnFail: true };
    await Promise.all(
      starts.map((from) =>
        this.queue.add(`${name} (batch)`, { v: FORMAT, batch, from }, { ...options, jobId: `${key}-${from}` }),
      ),
    );
  }
}

export interface ChunkLabel {
  name: string;
  /** Unique to the batch, and safe in a BullMQ id. */
  key: string;
  priority: number;
}
