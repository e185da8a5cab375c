import type { Worker } from 'bullmq';

/** With its check of the version skipped, BullMQ takes Redis for version 5, and rounds each wait up to a whole second. */
export function allowShortWaits(worker: Worker): void {
  const { blockingConnection } = worker.getBackend() as unknown as { blockingConnection: object };
  const capabilities = { canDoubleTimeout: true, canBlockFor1Ms: false };
  Object.defineProperty(blockingConnection, 'capabilities', { get: () => capabilities, set() {} });
}
