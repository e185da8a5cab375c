import type { Connection } from '#client/connection.js';
import type { QueueOptions } from '#queue/redis/location.js';
import { TRAITS } from '#runtime/environment/traits.js';
import { toSettings } from '#runtime/runtime/settings.js';
import type { RuntimeOptions } from '#worker/options/options.js';
import { type ConnectOptions, connect } from '../connect.js';
import { fromVariables, QUEUE_SPELLINGS, RUNTIME_SPELLINGS } from '../option-text.js';

/** A hordes program never closes anything, so a connection to Redis is closed once it has been idle this long. */
const IDLE_MS = 250;

let connection: Promise<Connection> | undefined;
let users = 0;
let idle: NodeJS.Timeout | undefined;

/** The fleet if DROVER_REDIS is set, and otherwise R in this process, as the other DROVER_* variables describe it. */
export function sessionOptions(rscript?: string): ConnectOptions {
  const queue = fromVariables<QueueOptions>(QUEUE_SPELLINGS);
  if (queue.redis) return queue;
  const options = {
    ...fromVariables<RuntimeOptions>(RUNTIME_SPELLINGS),
    ...(rscript && { runtime: 'rscript' as const, rscript }),
  };
  // Under hordes R has the program's whole environment, and programs pass settings that way.
  if (TRAITS[toSettings(options).runtime].seesHost) options.env ??= Object.keys(process.env);
  return options;
}

export async function withSession<Value>(action: (R: Connection) => Promise<Value>): Promise<Value> {
  clearTimeout(idle);
  users++;
  try {
    connection ??= connect(sessionOptions()).catch((error) => {
      connection = undefined;
      throw error;
    });
    return await action(await connection);
  } finally {
    if (--users === 0 && process.env.DROVER_REDIS) idle = setTimeout(closeSession, IDLE_MS);
  }
}

function closeSession(): void {
  connection?.then((R) => R.close()).catch(() => {});
  connection = undefined;
}
