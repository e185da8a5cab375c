import type { Call } from '#protocol/call.js';
import { DroverError, toFailure } from '#protocol/errors.js';
import type { Outcome } from '#protocol/outcome.js';
import type { Chunk, ChunkReport, ChunkTicket, Disposal } from '#queue/work.js';
import { runChunk } from '../batch/chunk.js';
import type { Stop } from '../stop.js';
import { type Context, stalledOut } from './context.js';

/** Runs one chunk of a batch, and decides what its items do next. `stop` ends the run. */
export async function handleChunk(context: Context, ticket: ChunkTicket, stop: Stop): Promise<Disposal> {
  const { id, from } = ticket;
  const cancelled = stopIfCancelled(ticket, stop);
  try {
    const chunk = await ticket.claim();
    if (!chunk) return { next: 'end' };
    // One of the items may be what ended the chunk's last worker, so each now runs in a chunk of its own.
    const suspect = ticket.stalls > 0 && context.maxStalls > 0;
    const items = suspect ? chunk.items.slice(0, 1) : chunk.items;
    const others = chunk.items.slice(items.length).map((_, at) => from + items.length + at);
    const report = await run(context, ticket, { ...chunk, items }, stop);
    if (!report) return { next: cancelled.happened ? 'end' : 'handBack' };
    await chunk.record({ ...report, starts: [...report.starts, ...others] });
    const failed = report.runs.filter(({ outcome }) => 'failure' in outcome).length;
    context.activity.emit('chunk', { id, name: chunk.name, from, completed: report.runs.length - failed, failed });
    return { next: 'end' };
  } finally {
    cancelled.stopWatching();
  }
}

async function run(context: Context, ticket: ChunkTicket, chunk: Chunk, stop: Stop): Promise<ChunkReport | undefined> {
  const { from } = ticket;
  const failAll = (outcome: Outcome): ChunkReport => ({
    from,
    runs: chunk.items.map(() => ({ outcome, events: [] })),
    starts: [],
    nextSize: 1,
  });
  const givenUp = stalledOut(ticket, context);
  if (givenUp) return failAll(givenUp);
  let call: Call;
  try {
    call = await chunk.readCall();
  } catch (error) {
    if (error instanceof DroverError && error.code === 'UNAVAILABLE') throw error;
    return failAll({ failure: toFailure(error) });
  }
  return runChunk(context.pool, context.store.cache, { ...chunk, call, from }, stop);
}

function stopIfCancelled(ticket: ChunkTicket, stop: Stop): { happened: boolean; stopWatching(): void } {
  const watch = ticket.watch();
  let watching = true;
  const state = {
    happened: false,
    stopWatching(): void {
      watching = false;
      watch.stop();
    },
  };
  const follow = async (): Promise<void> => {
    for (await watch.next(); watching && !state.happened; await watch.next()) {
      state.happened = await ticket.isCancelled();
      if (state.happened) stop.stop();
    }
  };
  follow().catch(() => stop.stop());
  return state;
}
