// What the server may know of a connection beyond its public type. No entry's types import this file.
import type { Backend } from '#queue/backend.js';
import type { Connection } from './connection.js';

export const backends = new WeakMap<Connection, Backend>();
