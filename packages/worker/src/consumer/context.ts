import { EventEmitter } from 'node:events';
import type { ErrorCode } from '#protocol/errors.js';
import { failed, type Outcome } from '#protocol/outcome.js';
import { type Job, WaitingError } from '#queue/redis/bullmq/classes.js';
import type { Ticket } from '#queue/redis/bullmq/tickets.js';
import type { RedisBackend } from '#queue/redis/redis-backend.js';
import type { Pool } from '../pool/pool.js';

/** What a worker's logs and metrics are made from. */
export class Activity extends EventEmitter<{
  job: [
    {
      id: string;
      name: string;
      attempt: number;
      /** `lost` if the job had gone to another worker. */
      outcome: 'completed' | 'lost' | ErrorCode;
      cache?: 'hit' | 'miss';
      waitMs: number;
      runMs: number;
    },
  ];
  chunk: [{ id: string; name: string; from: number; completed: number; failed: number }];
}> {}

/** What handling a ticket needs of its worker. */
export interface Context {
  backend: RedisBackend;
  pool: Pool;
  activity: Activity;
  lockDuration: number;
  maxStalls: number;
  resultTtl: number;
}

/** A ticket in hand. `stop` is aborted when its work is no longer wanted, or when the worker's grace has run out. */
export interface Delivery {
  ticket: Job<Ticket>;
  token: string;
  stop: AbortController;
}

/** Puts a ticket back at the front of the queue, at no cost to its attempts. */
export async function giveBack({ ticket, token }: Delivery): Promise<never> {
  await ticket.moveToWait(token);
  throw new WaitingError();
}

/** The failure of work that has outlived too many workers: it may be what ends them. */
export function stalledOut({ ticket }: Delivery, { maxStalls }: Context): Outcome | undefined {
  if (ticket.stalledCounter <= maxStalls) return undefined;
  return failed(
    'CRASHED',
    `Its worker died or froze ${ticket.stalledCounter} times while running it, and maxStalls is ${maxStalls}.`,
  );
}
