import { Command } from 'commander';
import { RUNTIME_SPELLINGS, WORKER_SPELLINGS } from '#main/option-text.js';
import type { Worker, WorkerOptions } from '#worker/index.js';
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
  let worker: Worker | undefined;
  let signals = 0;
  // The first signal drains, and the second ends the grace.
  const stop = (): void => {
    // R's start may hang, and until it ends there is no job to finish. The watchdogs clear up after this process.
    if (!worker) process.exit();
    worker.close({ grace: signals++ > 0 ? 0 : undefined }).catch(reportError);
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
  const { startWorker } = await import('#worker/index.js');
  worker = await startWorker({ logLevel: 'info', ...options });
}
