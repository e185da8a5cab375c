// Random graphs of jobs and batches, and what a simple model says that each node gives.
import fc from 'fast-check';

const earlier = fc.uniqueArray(fc.nat(1000), { maxLength: 3 });
const rare = fc.nat(11).map((draw) => draw === 0);
const node = fc.record({
  isBatch: fc.nat(4).map((draw) => draw === 0),
  inputs: earlier,
  after: earlier,
  fails: rare,
  cancels: rare,
});

/** `count` graphs. A node's `inputs` and `after` are the places of earlier nodes. */
export function randomGraphs(seed, count, size) {
  const graphs = fc.sample(fc.noBias(fc.array(node, { minLength: size, maxLength: size })), { seed, numRuns: count });
  const before = (at, draws) => [...new Set(draws.map((draw) => draw % Math.max(at, 1)))].slice(0, at);
  return graphs.map((graph) =>
    graph.map((each, at) => ({ ...each, inputs: before(at, each.inputs), after: before(at, each.after.slice(2)) })),
  );
}

/** For each node its `value`, or its error's `code` and the places of the nodes that may be its first cause. */
export function model(graph) {
  const ends = [];
  for (const [at, { isBatch, inputs, after, fails, cancels }] of graph.entries()) {
    const causes = [...inputs, ...after].flatMap((input) => ends[input].causes ?? []);
    const sum = inputs.reduce((total, input) => total + ends[input].value, at);
    if (cancels) ends.push({ code: 'CANCELLED', causes: [at] });
    else if (causes.length > 0) ends.push({ code: 'DEPENDENCY_FAILED', causes: [...new Set(causes)] });
    else if (fails) ends.push({ code: 'R_ERROR', causes: [at] });
    else ends.push({ value: isBatch ? 2 * sum : sum });
  }
  return ends;
}

const SUM = 'if (fails) stop("planned") else at + sum(unlist(inputs))';

/** Sends the node at `at`. A batch has two equal items. */
export function send({ R, r }, graph, at, handles, options) {
  const { isBatch, inputs, after, fails } = graph[at];
  const variables = { at, fails, inputs: r.list(inputs.map((input) => handles[input])) };
  const all = {
    ...options,
    output: 'exact',
    after: [...after.map((input) => handles[input]), ...(options.after ?? [])],
  };
  if (!isBatch) return R.submitEval(SUM, variables, all);
  const item = [r.code(`quote(${SUM})`)];
  return R.batch('base', 'eval', [item, item], { ...all, shared: { envir: variables } });
}

/** What a job or batch gave, in the model's terms. */
export async function endOf(handle) {
  try {
    if ('result' in handle) return { value: (await handle.result()).value.values[0] };
    let value = 0;
    // It is read to its end, as a cancel may follow a failed item.
    let error;
    for await (const item of handle.results()) {
      error ??= item.error;
      value += item.value?.values[0];
    }
    if (error) throw error;
    return { value };
  } catch ({ code, message }) {
    return { code, message };
  }
}
