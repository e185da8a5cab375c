import { LRUCache } from 'lru-cache';
import { type Call, sizeOf } from '#protocol/call.js';
import { readCall } from '#protocol/call-schema.js';
import { toFailure } from '#protocol/errors.js';
import { LIMITS } from '#protocol/limits.js';
import type { Outcome } from '#protocol/outcome.js';
import type { ClaimedChunk } from '#queue/redis/batch-store.js';
import { type ChunkReport, runChunk } from '../batch/chunk.js';
import { type Context, type Delivery, giveBack, stalledOut } from './context.js';

/** What the items of recent batches have in common, so that shared arguments are read from Redis once. */
const templates = new LRUCache<string, Call>({
  maxSize: 2 * LIMITS.call,
  sizeCalculation: (call) => sizeOf(call) + 1024,
  ttl: 30_000,
  ttlAutopurge: true,
  updateAgeOnGet: true,
});

/** Runs the chunk of a batch that starts at `from`. */
export async function handleChunk(context: Context, delivery: Delivery, id: string, from: number): Promise<void> {
  const { batches } = context.backend;
  const chunk = await batches.claim(id, from);
  if (!chunk) return;
  // One of the items may be what ended the chunk's last worker, so each now runs in a chunk of its own.
  const suspect = delivery.ticket.stalledCounter > 0 && context.maxStalls > 0;
  const items = suspect ? chunk.items.slice(0, 1) : chunk.items;
  const others = chunk.items.slice(items.length).map((_, at) => from + items.length + at);
  const cancelled = stopIfCancelled(context, delivery, id);
  const report = await run(context, delivery, id, from, { ...chunk, items }).finally(cancelled.stop);
  if (!report) return cancelled.happened ? undefined : giveBack(delivery);
  await batches.record(id, chunk.label, { ...report, starts: [...report.starts, ...others] });
  const failed = report.runs.filter(({ outcome }) => 'failure' in outcome).length;
  context.activity.emit('chunk', { id, name: chunk.label.name, from, completed: report.runs.length - failed, failed });
}

async function run(
  context: Context,
  delivery: Delivery,
  id: string,
  from: number,
  chunk: ClaimedChunk,
): Promise<ChunkReport | undefined> {
  const failAll = (outcome: Outcome): ChunkReport => ({
    from,
    runs: chunk.items.map(() => ({ outcome, events: [] })),
    starts: [],
    nextSize: 1,
  });
  const givenUp = stalledOut(delivery, context);
  if (givenUp) return failAll(givenUp);
  let call = templates.get(chunk.label.key);
  if (!call) {
    const stored = await context.backend.batches.template(id);
    try {
      call = readCall(stored ?? Buffer.alloc(0));
    } catch (error) {
      return failAll({ failure: toFailure(error) });
    }
    templates.set(chunk.label.key, call);
  }
  const work = { ...chunk, key: chunk.label.key, call, from };
  return runChunk(context.pool, context.backend.cache, work, { signal: delivery.stop.signal });
}

function stopIfCancelled(
  { backend }: Context,
  { stop }: Delivery,
  id: string,
): { happened: boolean; stop: () => void } {
  const watch = backend.connection.wakeups.watch(`chunks:${id}`);
  let watching = true;
  const state = {
    happened: false,
    stop: (): void => {
      watching = false;
      watch.stop();
    },
  };
  const follow = async (): Promise<void> => {
    for (await watch.next(); watching && !state.happened; await watch.next()) {
      const snapshot = await backend.batches.read(id, { from: Infinity, follow: true });
      state.happened = snapshot?.progress.state !== 'running';
      if (state.happened) stop.abort();
    }
  };
  follow().catch(() => stop.abort());
  return state;
}
