import type { Connection } from '#client/connection.js';
import type { QueueOptions } from '#queue/redis/location.js';
import { type ConnectOptions, connect } from '../connect.js';
import { fromVariables, QUEUE_SPELLINGS, RUNTIME_SPELLINGS } from '../option-text.js';

/** A hordes program never closes anything, so a connection to Redis is closed once it has been idle this long. */
const IDLE_MS = 250;

let connection: Promise<Connection> | undefined;
let users = 0;
let idle: NodeJS.Timeout | undefined;

/** The fleet if DROVER_REDIS is set, and otherwise R in this process, as the other DROVER_* variables describe it. */
export function sessionOptions(): ConnectOptions {
  const queue = fromVariables<QueueOptions>(QUEUE_SPELLINGS);
  return queue.redis ? queue : fromVariables(RUNTIME_SPELLINGS);
}

export async function withSession<Value>(action: (R: Connection) => Promise<Value>): Promise<Value> {
  const options = sessionOptions();
  clearTimeout(idle);
  users++;
  try {
    connection ??= connect(options).catch((error) => {
      connection = undefined;
      throw error;
    });
    return await action(await connection);
  } finally {
    if (--users === 0 && options.redis) idle = setTimeout(closeSession, IDLE_MS);
  }
}

function closeSession(): void {
  connection?.then((R) => R.close()).catch(() => {});
  connection = undefined;
}
