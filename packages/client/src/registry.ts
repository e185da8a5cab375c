// What the server may know of a connection beyond its public type. No entry's types import this file.
import type { Backend } from '#queue/backend.js';
import type { RedisBackend } from '#queue/redis/redis-backend.js';
import type { Connection } from './connection.js';

/** The BullMQ queue behind each connection to Redis, for the dashboard. */
export const bullQueues: WeakMap<Connection, RedisBackend['tickets']['queue']> = new WeakMap();

/** The store behind each connection, for `typed-results.ts`. */
export const backends = new WeakMap<Connection, Backend>();

/** The connections that run R in this process, for the server to word its own refusals. */
export const embeddedConnections = new WeakSet<Connection>();
