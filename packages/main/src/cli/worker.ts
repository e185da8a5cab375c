import { Command } from 'commander';
import type { WorkerOptions } from '#worker/options.js';
import { RUNTIME_SPELLINGS, WORKER_SPELLINGS } from '../option-text.js';
import { addFlags, addQueueFlags, type Flags, queueOptions, readFlags } from './flags.js';
import { reportError } from './terminal.js';

export function workerCommand(): Command {
  const command = addQueueFlags(new Command('worker').description("run a queue's jobs until SIGTERM or Ctrl-C"));
  return addFlags(addFlags(command, 'Running R:', RUNTIME_SPELLINGS), 'Worker:', WORKER_SPELLINGS).action(work);
}

async function work(flags: Flags): Promise<void> {
  const options = {
    ...readFlags<WorkerOptions>(flags, { ...RUNTIME_SPELLINGS, ...WORKER_SPELLINGS }),
    ...queueOptions(flags),
  };
  const starting = import('#worker/index.js').then(({ startWorker }) => startWorker({ logLevel: 'info', ...options }));
  let signals = 0;
  // The first signal drains, and the second ends the grace.
  const stop = (): void => {
    const grace = signals++ > 0 ? 0 : undefined;
    starting.then(
      (worker) => worker.close({ grace }).catch(reportError),
      () => {},
    );
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  await starting;
}
