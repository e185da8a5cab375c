import { r } from 'drover';
import pMap from 'p-map';
import { describe, expect, test } from 'vitest';
import { endOf, model, randomGraphs, send } from './model.js';
import { EXACT, errorOf, gate, STORES, useConnection, valueOfJob } from './support.js';

const SEED = Number(process.env.GRAPH_SEED ?? 1);
const [GRAPHS, LONG] = process.env.LONG_RUN ? [200, 10_000] : [12, 300];

describe.each(STORES)('%s', (store) => {
  const context = useConnection(store);

  test(`${GRAPHS} random graphs give what the model gives (seed ${SEED})`, { timeout: 600_000 }, async () => {
    const { R } = context;
    const seen = new Set();
    for (const graph of randomGraphs(SEED, GRAPHS, 24)) {
      // Half of the nodes are sent after its inputs have ended, or while they run. A cancel must find its node waiting.
      const [start, never] = [await gate(context), await R.batch('base', 'c', endless())];
      const handles = [];
      for (const [at, { cancels }] of graph.entries()) {
        if (at === graph.length / 2) start.release();
        handles.push(await send({ R, r }, graph, at, handles, { after: [start.job, ...(cancels ? [never] : [])] }));
      }
      const wasCancelled = [];
      for (const [at, { cancels }] of graph.entries()) wasCancelled.push(cancels && (await handles[at].cancel()));
      const expected = model(graph.map((node, at) => ({ ...node, cancels: wasCancelled[at] })));
      for (const [at, { value, code, message }] of (await Promise.all(handles.map(endOf))).entries()) {
        expect({ at, value, code }).toEqual({ at, value: expected[at].value, code: expected[at].code });
        if (code === 'DEPENDENCY_FAILED')
          expect(expected[at].causes.map((cause) => handles[cause].id)).toContain(/'(.*?)'/.exec(message)[1]);
        seen.add(code);
      }
      await never.cancel();
    }
    expect(seen).toEqual(new Set([undefined, 'R_ERROR', 'CANCELLED', 'DEPENDENCY_FAILED']));
    expect((await R.stats()).waiting).toBe(0);
  });

  const chain = async (first, length) => {
    let last = first;
    for (let step = 0; step < length; step++) last = await context.R.submit('base', 'sum', [last, 1], EXACT);
    return last;
  };
  const fan = (first, width) =>
    pMap(Array(width).keys(), (at) => context.R.submit('base', 'sum', [first, at]), { concurrency: 200 });

  test(`a chain of ${LONG}, and ${LONG} that wait on one, complete`, { timeout: 600_000 }, async () => {
    const { job, release } = await gate(context, '0');
    const [last, many] = [await chain(job, LONG), await fan(job, LONG)];
    release();
    expect((await valueOfJob(last)).values[0]).toBe(LONG);
    expect(await Promise.all(many.map(valueOfJob))).toEqual(many.map((_, at) => at));
  });

  test(`a chain of ${LONG}, and ${LONG} that wait on one, fail for the first cause`, { timeout: 600_000 }, async () => {
    const { job, release } = await gate(context, "stop('first')");
    const [last, many] = [await chain(job, LONG), await fan(job, LONG)];
    release();
    const errors = await Promise.all([last, ...many].map(errorOf));
    expect([...new Set(errors.map(({ message }) => message))]).toEqual([expect.stringMatching(/R_ERROR: first$/)]);
    expect((await context.R.stats()).waiting).toBe(0);
  });
});

/** Keeps a batch unfinished, with no thread. */
async function* endless() {
  yield await new Promise(() => {});
}
