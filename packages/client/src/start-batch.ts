import { createHash, randomUUID } from 'node:crypto';
import { type Call, callDigest, type Target } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import type { Backend, BatchBackend } from '#queue/backend.js';
import { type Batch, createBatch } from './batch.js';
import { buildCall } from './build-call.js';
import { type ArgumentLists, encodeItem, feed } from './feed-batch.js';
import { onAbort } from './on-abort.js';
import type { BatchOptions } from './options.js';
import { refuseAborted } from './submit.js';
import { traced } from './traced.js';
import { requireWebhookOrigin } from './webhook.js';

const DEFAULT_MAX_PENDING = 10_000;

/** Resolves once the input is stored or, for an iterable that is not an array, once the rest of it has to wait. */
export async function startBatch<Value>(
  backend: Backend,
  target: Target,
  input: ArgumentLists,
  options: BatchOptions,
): Promise<Batch<Value>> {
  if (typeof input !== 'object' || input === null || !(Symbol.iterator in input || Symbol.asyncIterator in input)) {
    throw new DroverError('INVALID_CALL', 'A batch takes an array or an iterable of argument lists.');
  }
  const { id = randomUUID(), signal, chunkSize, priority, attempts } = options;
  refuseAborted(signal);
  const { batches, origin } = backend;
  const call = buildCall(target, options.shared, options, origin);
  if (options.restore === 'chunk') call.restore = 'chunk';
  if (call.webhook) await requireWebhookOrigin(backend, call.webhook);
  const digest = options.id === undefined ? id : digestOf(call, input);
  const skip = await traced(backend, call, 'batch', (span) => {
    span?.set('drover.batch.id', id);
    return batches.create({ id, call, digest, chunkSize, priority, attempts });
  });
  const cancel = (): void => void batches.cancel(id).catch(() => {});
  const stopListening = onAbort(signal, cancel);
  const maxPending = options.maxPending ?? (Array.isArray(input) ? Infinity : DEFAULT_MAX_PENDING);
  let onWaiting = (): void => {};
  const waiting = new Promise<void>((resolve) => {
    onWaiting = resolve;
  });
  const submitted = feed(batches, { id, origin, input, skip, maxPending, onWaiting });
  const batch = createBatch<Value>(backend, id, submitted);
  // A closed connection leaves the batch to be resumed. Any other failure of its input ends it.
  submitted.catch(cancel);
  // An array that is refused leaves its id free, so that it can be sent again.
  if (maxPending === Infinity && skip === 0)
    await submitted.catch((error) => batches.remove(id).finally(() => Promise.reject(error)));
  if (signal) void untilOver(batches, id).then(stopListening, stopListening);
  await (maxPending === Infinity ? submitted : Promise.race([submitted, waiting]));
  return batch;
}

/** Every value in input order. The first error cancels the rest. */
export async function mapBatch<Value>(batches: BatchBackend, batch: Batch<Value>, keep: boolean): Promise<Value[]> {
  const values: Value[] = [];
  try {
    for await (const { index, value, error } of batch.results()) {
      // A cancel has left a gap, and the iteration is about to say so.
      if (index > values.length) continue;
      if (error) throw new DroverError(error.code, `Item ${index}: ${error.message}`, error);
      values.push(value);
    }
    return values;
  } finally {
    await (keep ? batches.cancel(batch.id) : batches.remove(batch.id)).catch(() => {});
  }
}

/** An iterable can be read only once, so under one id only arrays are compared item by item. */
function digestOf(call: Call, input: ArgumentLists): string {
  const hash = createHash('sha256').update(callDigest(call));
  if (Array.isArray(input)) for (const args of input) hash.update(encodeItem(args));
  return hash.digest('hex');
}

async function untilOver(batches: BatchBackend, id: string): Promise<void> {
  const watch = batches.watch(id);
  try {
    while ((await batches.read(id, { from: Infinity, follow: true }))?.progress.state === 'running') await watch.next();
  } finally {
    watch.stop();
  }
}
