import { BullMQAdapter } from '@bull-board/api/bullMQAdapter';
import { type Connection, DroverError, type Job } from '#client/api.js';
import type { Queue, Job as TicketJob } from '#queue/redis/bullmq/classes.js';
import type { TicketData } from '#queue/redis/bullmq/tickets.js';
import { unlessNotFound } from '../reply/problem.js';
import { errorLines, outputLines } from './text.js';

/** A BullMQ job is only a ticket. This shows Bull Board the Drover job that each points to. */
export class JobsAdapter extends BullMQAdapter {
  readonly #connection: Connection;

  constructor(queue: Queue<TicketData>, connection: Connection) {
    super(queue, { readOnlyMode: true });
    this.#connection = connection;
    // The ticket's own is null, which would read as R's NULL. The real one can be too large to fetch at every poll.
    this.setFormatter('returnValue', () => '(not shown)');
  }

  override async getJob(id: string): Promise<TicketJob | undefined> {
    const ticket = await super.getJob(id);
    return ticket && this.#fill(ticket);
  }

  override async getJobs(...range: Parameters<BullMQAdapter['getJobs']>): Promise<TicketJob[]> {
    return Promise.all((await super.getJobs(...range)).map((ticket) => this.#fill(ticket)));
  }

  override async getJobLogs(id: string): Promise<string[]> {
    const job = await this.#jobOf((await super.getJob(id))?.data);
    return job ? outputLines(job.events({ follow: false })) : [];
  }

  /** Changes only this copy of the ticket. */
  async #fill(ticket: TicketJob): Promise<TicketJob> {
    const data: TicketData = ticket.data;
    const job = await this.#jobOf(data);
    const status = await job?.status().catch(unlessNotFound);
    if ('batch' in data) ticket.data = { call: ticket.name, batch: data.batch, firstItem: data.from };
    else ticket.data = { call: ticket.name, id: data.job, state: status?.state ?? 'expired', worker: status?.worker };
    if (job && status?.error) {
      const error = await job.result().catch((reason) => reason);
      if (error instanceof DroverError) ticket.stacktrace = [errorLines(error).join('\n')];
    }
    return ticket;
  }

  async #jobOf(data: TicketData | undefined): Promise<Job | undefined> {
    return data && 'job' in data ? this.#connection.job(data.job).catch(unlessNotFound) : undefined;
  }
}
