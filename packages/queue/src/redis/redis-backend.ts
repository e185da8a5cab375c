import type { Backend, Stats, WorkerInfo } from '../backend.js';
import type { Run } from '../outcome.js';
import { BatchStore } from './batch-store.js';
import { CacheStore } from './cache-store.js';
import { Fleet } from './fleet.js';
import { JobStore } from './job-store.js';
import { Link } from './link.js';
import type { QueueOptions } from './location.js';
import { Tickets } from './tickets.js';

/** One queue in Redis, for a client or a worker. */
export class RedisBackend implements Backend {
  readonly durable = true;
  readonly link: Link;
  readonly tickets: Tickets;
  readonly jobs: JobStore;
  readonly batches: BatchStore;
  readonly cache: CacheStore;
  readonly fleet: Fleet;

  static async open(options: QueueOptions, warn: (message: string) => void): Promise<RedisBackend> {
    const backend = new RedisBackend(await Link.open(options));
    const { warning } = await backend.fleet.server();
    if (warning) warn(warning);
    return backend;
  }

  private constructor(link: Link) {
    this.link = link;
    this.tickets = new Tickets(link);
    this.jobs = new JobStore(link, this.tickets);
    this.batches = new BatchStore(link, this.tickets);
    this.cache = new CacheStore(link);
    this.fleet = new Fleet(link, this.tickets);
  }

  lookup(key: string): Promise<Run | undefined> {
    return this.cache.lookup(key);
  }

  clearCache(packageName?: string): Promise<number> {
    return this.cache.clear(packageName);
  }

  workers(): Promise<WorkerInfo[]> {
    return this.fleet.workers();
  }

  stats(): Promise<Stats> {
    return this.fleet.stats();
  }

  async close(): Promise<void> {
    await this.link.flush();
    this.link.close();
    await this.tickets.queue.close();
  }
}
