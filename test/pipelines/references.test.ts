import { setTimeout as sleep } from 'node:timers/promises';
import { connect, r } from 'drover';
import { describe, expect, onTestFinished, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { EXACT, errorOf, gate, STORES, stateOf, useConnection, valueOfJob } from './support.js';

const ROWS = Array.from({ length: 20 }, (_, x) => ({ x, y: 2 * x + 1 }));
const refusal = (code, text) => ({ code, message: expect.stringContaining(text) });
const itemsOf = async (batch) => (await collect(batch.results())).map(({ value, error }) => error?.code ?? value);

describe.each(STORES)('%s', (store) => {
  const context = useConnection(store);

  test('a stored table is fitted, scored in a batch and gathered, with no value passing through the client', async () => {
    const { R } = context;
    const data = await R.put(ROWS);
    const fit = await R.submit('stats', 'lm', [r.formula('y ~ x'), data], EXACT);
    const lists = [1, 2, 3].map((x) => ({ newdata: [{ x }] }));
    const parts = await R.batch('stats', 'predict', lists, { shared: { object: fit }, ...EXACT });
    expect(await R.eval('round(unname(unlist(parts)))', { parts })).toEqual([3, 5, 7]);
    expect((await fit.status()).needs).toEqual([{ kind: 'stored', id: data.id }]);
    expect(await R.eval('nrow(model.frame(update(fit, . ~ 1)))', { fit: await R.job(fit.id) })).toBe(20);
  });

  test('equal values have one id, by which the value is found again', async () => {
    const { R } = context;
    const [one, other] = [await R.put(ROWS), await R.put(structuredClone(ROWS))];
    expect([other, await R.stored(one.id)]).toEqual([one, one]);
    expect(await R.call('base', 'nrow', [await R.stored(one.id)])).toBe(20);
    await expect(R.stored('0'.repeat(64))).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(R.put([one])).rejects.toMatchObject(refusal('INVALID_CALL', 'cannot stand here'));
  });

  test('inputs stand inside lists, twice over, and may be null, empty or large', async () => {
    const { R } = context;
    const [a, nothing, large] = await Promise.all([R.put(2), R.put(null), R.put(new Float64Array(400_000).fill(1))]);
    const b = await R.submitEval('"text"', {}, EXACT);
    const none = await R.batch('base', 'c', [], EXACT);
    const variables = { x: [{ a, b }, [a, a]], nothing, none, large };
    for (let round = 0; round < 3; round++) {
      expect(await R.eval('list(x, is.null(nothing), identical(none, list()), sum(large))', variables)).toEqual([
        [{ a: 2, b: 'text' }, [2, 2]],
        true,
        true,
        400_000,
      ]);
    }
  });

  test('a job waits with no thread, is listed and counted, and starts when all that it needs has completed', async () => {
    const { R } = context;
    const first = await gate(context, '20');
    const order = await gate(context, '0', {});
    const job = await R.submitEval('x + 1', { x: first.job }, { after: [order.job] });
    expect([await stateOf(job), (await R.stats()).waiting]).toEqual(['waiting', 1]);
    expect(await R.jobs({ state: 'waiting' })).toMatchObject([{ id: job.id }]);
    first.release();
    await first.job.result();
    expect([await R.eval('1'), await stateOf(job)]).toEqual([1, 'waiting']);
    order.release();
    expect((await collect(job.events())).map(({ state }) => state)).toEqual([
      'waiting',
      'queued',
      'running',
      'completed',
    ]);
    expect([await valueOfJob(job), (await R.stats()).waiting]).toEqual([21, 0]);
  });

  test('a failure or a cancel fails all that follows, naming the first cause, and runs none of it', async () => {
    const { R, runs } = context;
    const { mark, count } = runs();
    const root = await gate(context, "stop('no data')");
    const second = await R.submitEval(mark, { x: root.job }, { ...EXACT, attempts: 3 });
    const batch = await R.batch('base', 'c', [[r.code(mark)], [2]], { after: [second], ...EXACT });
    const last = await R.submitEval(mark, { batch });
    expect(await batch.progress()).toMatchObject({ state: 'running', waiting: true });
    root.release();
    const message = `It depends on the job '${root.job.id}' (eval), which failed with R_ERROR: no data`;
    const late = await R.submitEval(mark, {}, { after: [last] });
    for (const job of [second, last, late])
      expect(await errorOf(job)).toMatchObject({ code: 'DEPENDENCY_FAILED', message });
    expect(await itemsOf(batch)).toEqual(['DEPENDENCY_FAILED', 'DEPENDENCY_FAILED']);
    await expect(R.eval(mark, { x: root.job })).rejects.toMatchObject({ code: 'DEPENDENCY_FAILED', message });
    expect((await R.jobs({ state: 'failed' })).map(({ id }) => id)).toContain(second.id);
    expect(count()).toBe(0);
  });

  test('cancelling a waiting job leaves its input running, and fails what waits for it', async () => {
    const { R } = context;
    const input = await gate(context);
    const job = await R.submitEval('x', { x: input.job }, EXACT);
    const next = await R.submitEval('x', { x: job });
    expect(await job.cancel()).toBe(true);
    expect(await errorOf(next)).toMatchObject(refusal('DEPENDENCY_FAILED', `'${job.id}' (eval), which was cancelled.`));
    input.release();
    expect((await input.job.result()).value.values[0]).toBe(1);
    expect(await stateOf(job)).toBe('cancelled');
  });

  test('a batch with a failed item is no value, and says which error came first', async () => {
    const { R } = context;
    const batch = await R.batch('base', 'sqrt', [[4], ['a']], EXACT);
    await expect(R.eval('x', { x: batch })).rejects.toMatchObject(
      refusal('DEPENDENCY_FAILED', 'in which 1 of 2 items failed, the first with R_ERROR: non-numeric'),
    );
  });

  test("an item's own input is waited for, and fails no other item", async () => {
    const { R } = context;
    const slow = await gate(context, '9');
    const bad = await R.submitEval("stop('boom')", {}, EXACT);
    async function* lists() {
      yield [await R.put(4)];
      await sleep(100);
      yield [slow.job];
      yield [bad];
      yield [16];
    }
    const batch = await R.batch('base', 'sqrt', lists());
    await batch.submitted;
    expect((await batch.progress()).waiting).toBe(true);
    slow.release();
    expect(await itemsOf(batch)).toEqual([2, 3, 'DEPENDENCY_FAILED', 4]);
  });

  test('an item that would wait for its own batch is refused', async () => {
    const { R } = context;
    const { promise, resolve } = withResolvers();
    async function* lists() {
      yield [1];
      yield [await promise];
    }
    const batch = await R.batch('base', 'c', lists(), EXACT);
    const job = await R.submitEval('x', { x: batch }, EXACT);
    resolve(job);
    await expect(batch.submitted).rejects.toMatchObject(refusal('INVALID_CALL', 'may itself be waiting'));
    expect((await errorOf(job)).code).toBe('DEPENDENCY_FAILED');
  });

  test('an empty batch keeps the order of what is before and after it', async () => {
    const { R } = context;
    const first = await gate(context);
    const empty = await R.batch('base', 'c', [], { after: [first.job] });
    const last = await R.submitEval('2', {}, { after: [empty] });
    expect(await stateOf(last)).toBe('waiting');
    first.release();
    expect([await valueOfJob(last), await itemsOf(empty)]).toEqual([2, []]);
  });

  test("a cached call's key covers what its inputs hold, and not their ids", async () => {
    const { R, runs } = context;
    const { mark, count } = runs();
    const run = async (source) => {
      const x = await R.submitEval(source, {}, EXACT);
      const each = await R.map('base', 'c', [[x, r.code(`{${mark}; 0}`)]], { cache: true });
      const shared = await R.map('base', 'c', [[r.code(`{${mark}; 0}`)]], { cache: true, shared: { x } });
      return [await R.eval(`${mark}; x * 2`, { x }, { cache: true }), each[0][0], shared[0].x, count()];
    };
    expect([await run('1 + 1'), await run('4 / 2'), await run('3')]).toEqual([
      [4, 2, 2, 3],
      [4, 2, 2, 3],
      [6, 3, 3, 6],
    ]);
  });

  test('a cached call still waits for what it comes after', async () => {
    const { R } = context;
    await R.eval('5', {}, { cache: true });
    const first = await gate(context);
    const job = await R.submitEval('5', {}, { cache: true, after: [first.job] });
    expect(await stateOf(job)).toBe('waiting');
    first.release();
    expect(await job.result()).toMatchObject({ value: 5, cached: true });
  });

  test('an id is the same job only with the same inputs, and a priority is kept', async () => {
    const { R } = context;
    const { mark, runs: place } = context.runs();
    const [one, other] = [await gate(context), await R.submitEval('2', {}, EXACT)];
    const send = (x, after) => R.submitEval(`${mark}; c(x, ${place})`, { x }, { id: 'linked', priority: 5, after });
    const job = await send(one.job);
    expect((await send(one.job)).id).toBe('linked');
    await expect(send(other)).rejects.toMatchObject(refusal('INVALID_CALL', 'another call'));
    await expect(send(one.job, [other])).rejects.toMatchObject(refusal('INVALID_CALL', 'another call'));

    // Both threads stay taken as its input ends, so it joins the line. One thread then works that off.
    const busy = await gate(context);
    await expect.poll(() => Promise.all([one.job, busy.job].map(stateOf))).toEqual(['running', 'running']);
    const next = await gate(context);
    one.release();
    await expect.poll(() => Promise.all([next.job, job].map(stateOf))).toEqual(['running', 'queued']);
    const rival = (priority) => R.submitEval(`${mark}; ${place}`, {}, { priority });
    const [later, sooner] = [await rival(9), await rival(1)];
    next.release();
    expect(await Promise.all([sooner, job, later].map(valueOfJob)).finally(busy.release)).toEqual([1, [1, 2], 3]);
  });

  test('what cannot be an input is refused when it is sent', async () => {
    const { R, place } = context;
    const plain = await R.submitEval('1');
    await expect(R.submit('base', 'c', [plain])).rejects.toMatchObject(refusal('INVALID_CALL', "output: 'exact'"));
    for (let again = 0; again < 2; again++) {
      await expect(R.batch('base', 'c', [[plain]], { id: 'refused' })).rejects.toMatchObject(
        refusal('INVALID_CALL', "output: 'exact'"),
      );
    }
    const brief = await R.put('brief', { ttl: 1 });
    await sleep(20);
    await expect(R.submit('base', 'c', [brief])).rejects.toMatchObject(refusal('NOT_FOUND', brief.id));
    await expect(R.submit('base', 'c', [], { after: [plain.id] })).rejects.toMatchObject(
      refusal('INVALID_CALL', "'after.0'"),
    );
    const elsewhere = await connect(place ? { ...place, queue: 'other' } : { runtime: 'rscript', isolation: 'reset' });
    onTestFinished(() => elsewhere.close());
    await expect(elsewhere.submit('base', 'c', [], { after: [plain] })).rejects.toMatchObject(
      refusal('INVALID_CALL', 'another queue'),
    );
    const many = await Promise.all(Array.from({ length: 1001 }, (_, at) => R.put(at)));
    await expect(R.submit('base', 'sum', many)).rejects.toMatchObject(refusal('LIMIT', 'at most 1000'));
    await expect(
      R.batch(
        'base',
        'sum',
        many.map((each) => [each]),
      ),
    ).rejects.toMatchObject({ code: 'LIMIT' });
    expect(await R.call('base', 'sum', many.slice(1))).toBe(500_500);
  });
});

describe.each(STORES)('%s, with results kept for a second', (store) => {
  const context = useConnection(store, { resultTtl: 1000, isolation: 'reset' });

  test('an input is kept while something waits, and expires after that; its id can then hold another value', async () => {
    const { R } = context;
    const slow = await gate(context);
    const inputs = {
      stored: await R.put(1, { ttl: 500 }),
      job: await R.submitEval('2', {}, { id: 'again', ...EXACT }),
      batch: await R.batch('base', 'c', [[3]], { id: 'again', ...EXACT }),
    };
    const source = 'c(stored, job, batch[[1]])';
    const job = await R.submitEval(source, inputs, { after: [slow.job] });
    await sleep(2000);
    slow.release();
    expect(await valueOfJob(job)).toEqual([1, 2, 3]);
    const finds = () => Promise.allSettled([R.stored(inputs.stored.id), R.job('again'), R.getBatch('again')]);
    await expect
      .poll(async () => (await finds()).map(({ reason }) => reason?.code))
      .toEqual(Array(3).fill('NOT_FOUND'));
    const later = {
      stored: 0,
      job: await R.submitEval('20', {}, { id: 'again', ...EXACT }),
      batch: await R.batch('base', 'c', [[30]], { id: 'again', ...EXACT }),
    };
    expect(await R.eval(source, later)).toEqual([0, 20, 30]);
  });
});

test('a pipeline runs on webR [long]', async () => {
  const R = await connect({ runtime: 'webr', threads: 1 });
  onTestFinished(() => R.close());
  const fit = await R.submit('stats', 'lm', [r.formula('y ~ x'), await R.put(ROWS)], EXACT);
  const parts = await R.batch('stats', 'predict', [{ newdata: [{ x: 2 }] }], { shared: { object: fit }, ...EXACT });
  expect(await R.eval('round(parts[[1]][[1]])', { parts })).toBe(5);
});

function withResolvers() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}
