import type { RedisBackend } from '#queue/redis/redis-backend.js';
import type { Activity } from '../lifecycle/context.js';
import type { Pool } from '../pool/pool.js';

/** The parts of a worker that serves a queue in Redis. */
export interface Context {
  backend: RedisBackend;
  pool: Pool;
  activity: Activity;
}
