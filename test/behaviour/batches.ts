import { r } from 'drover';
import { expect, test } from 'vitest';
import { collect } from './output.js';

const range = (count) => Array.from({ length: count }, (_, at) => at);
const sources = (...code) => code.map((source) => [r.code(source)]);

export function batches(context) {
  test('maps arrays and iterables, in input order [long for webr]', async () => {
    const { R } = context;
    expect(await R.map('stats', 'median', [[[1, 2, 3]], { x: [4, 5, 6] }])).toEqual([2, 5]);
    expect(await R.map('base', 'c', [])).toEqual([]);
    async function* lists() {
      for (const at of range(1200)) yield [at];
    }
    expect(await R.map('base', '-', lists(), { maxPending: 500 })).toEqual(range(1200).map((at) => -at));
  });

  test('gives every item the shared arguments', async () => {
    const shared = { table: range(1000).map((at) => `k${at}`), nomatch: r.code('-1') };
    expect(await context.R.map('base', 'match', [['k5'], ['none'], ['k999']], { shared, chunkSize: 2 })).toEqual([
      6, -1, 1000,
    ]);
  });

  test("fails every item whose shared arguments are bad, and gives none another batch's", async () => {
    await context.R.map('base', 'paste', [['a'], ['a']], { shared: { y: 'earlier' } });
    const options = { shared: { y: r.ref('datasets::irs') }, chunkSize: 3 };
    const batch = await context.R.batch('base', 'paste', [['b'], ['c'], ['d']], options);
    expect((await collect(batch.results())).map(({ error }) => error?.code)).toEqual(Array(3).fill('NOT_FOUND'));
  });

  test('lets no bad item spoil another, even in one chunk', async () => {
    const lists = [
      ...sources('1', "stop('boom')", 'left <- 2', 'quit()', 'exists("left")', 'repeat {}'),
      [() => {}],
      [3],
    ];
    const batch = await context.R.batch('base', 'identity', lists, { chunkSize: 10, timeout: 1000 });
    const ends = (await collect(batch.results())).map(({ index, value, error }) => [index, error?.code ?? value]);
    expect(ends).toEqual([...[1, 'R_ERROR', 2, 'CRASHED', false, 'TIMEOUT', 'INVALID_CALL', 3].entries()]);
    const again = await context.R.getBatch(batch.id);
    expect(await again.progress()).toEqual({ state: 'completed', total: 8, submitted: true, completed: 4, failed: 4 });
    expect(await collect(again.results({ from: 7 }))).toEqual([{ index: 7, value: 3 }]);
  });

  test("keeps each item's output and files apart", async () => {
    const batch = await context.R.batch('base', 'identity', sources("cat('a'); file.create('f')", "cat('b'); dir()"), {
      chunkSize: 2,
    });
    expect(
      (await collect(batch.results({ details: true }))).map(({ result }) => [
        result.stdout,
        Object.keys(result.files),
        result.value,
      ]),
    ).toEqual([
      ['a', ['f'], true],
      ['b', [], []],
    ]);
  });

  test('runs each of many quick items once, with its own output, whatever comes between them [long for webr]', async () => {
    const { mark, count } = context.runs();
    const odd = {
      40: ["stop('boom')", 'R_ERROR'],
      55: ["file.create('f'); 55", 55],
      85: ['unlink(getwd(), TRUE); 85', 85],
      100: ['rep(100, 5000)', Array(5000).fill(100)],
      115: ['repeat {}', 'TIMEOUT'],
      145: ['quit()', 'CRASHED'],
    };
    const lists = sources(...range(160).map((at) => `${mark}; cat(${at}); message(${at}); ${odd[at]?.[0] ?? at}`));
    const batch = await context.R.batch('base', 'identity', lists, { chunkSize: 160, timeout: 3000 });
    const ends = await collect(batch.results({ details: true }));
    expect(ends.map(({ value, error }) => error?.code ?? value)).toEqual(range(160).map((at) => odd[at]?.[1] ?? at));
    for (const { index, result } of ends.filter(({ error }) => !error)) {
      const files = index === 55 ? ['f'] : [];
      expect([result.stdout, result.stderr, Object.keys(result.files)]).toEqual([`${index}`, `${index}\n`, files]);
    }
    expect(count()).toBe(160);
  });

  test('rejects a map at its first error, and cancels the rest', async () => {
    const { R, runs } = context;
    const { mark, hold, count, release } = runs();
    const started = runs();
    // The error waits until the last item is running, so that there is something to cancel.
    const lists = sources(
      '1',
      `while (${started.runs} == 0) Sys.sleep(0.01); stop('boom')`,
      `${started.mark}; ${hold}; ${mark}`,
    );
    await expect(R.map('base', 'identity', lists, { chunkSize: 1 })).rejects.toMatchObject({
      code: 'R_ERROR',
      message: 'Item 1: boom',
      r: { message: 'boom' },
    });
    // Two calls can meet only once the item has given up its thread.
    const meeting = runs();
    const meet = () => R.eval(`${meeting.mark}; while (${meeting.runs} < 2) Sys.sleep(0.01)`, {}, { timeout: 30_000 });
    await Promise.all([meet(), meet()]);
    release();
    expect([started.count(), count()]).toEqual([1, 0]);
  });

  test("gives each item the L'Ecuyer-CMRG stream that parallel would, whatever the chunks", async () => {
    const { R } = context;
    const expected = await R.eval(`
      set.seed(-42, kind = "L'Ecuyer-CMRG"); stream <- .Random.seed
      vapply(1:12, function(i) { .Random.seed <<- stream; stream <<- parallel::nextRNGStream(stream); rnorm(1) }, 0)`);
    for (const chunkSize of [1, 5, undefined]) {
      expect(
        await R.map(
          'stats',
          'rnorm',
          range(12).map(() => [1]),
          { seed: -42, chunkSize },
        ),
      ).toEqual(expected);
    }
  });

  test('caches and retries item by item', async () => {
    const { mark, runs, count } = context.runs();
    const map = (...ends) =>
      context.R.map('base', 'identity', sources(...ends.map((end) => `${mark}; ${end}`)), { cache: true, attempts: 2 });
    expect([await map(`if (${runs} < 2) stop('boom') else 1`), count()]).toEqual([[1], 2]);
    expect([await map(2, 3), await map(3, 4, 2), count()]).toEqual([[2, 3], [3, 4, 2], 5]);
  });

  test('reads an endless input only as far as it must, lets single calls through, and stops at a cancel', async () => {
    const source = { read: 0, closed: false };
    function* endless() {
      try {
        for (;;) yield [++source.read && 0.01];
      } finally {
        source.closed = true;
      }
    }
    const controller = new AbortController();
    const batch = await context.R.batch('base', 'Sys.sleep', endless(), { maxPending: 300, signal: controller.signal });
    expect(await context.R.eval('"through"')).toBe('through');
    const { read } = source;
    expect(read).toBeLessThanOrEqual((await batch.progress()).completed + 300);
    controller.abort();
    await expect(collect(batch.results())).rejects.toMatchObject({ code: 'CANCELLED' });
    await expect.poll(() => source.closed).toBe(true);
  });

  test('after a cancel, gives every item that ended: before, between and after the items that hang [long for webr]', async () => {
    const { R, runs } = context;
    const [first, second] = [runs(), runs()];
    const special = { 6: `${first.mark}; ${first.hold}`, 17: `${second.mark}; ${second.hold}` };
    const lists = sources(...range(24).map((at) => special[at] ?? (at % 8 === 5 ? "stop('no')" : `${at}`)));
    const batch = await R.batch('base', 'identity', lists, { chunkSize: 4 });
    const read = async (from) => {
      const ends = [];
      try {
        for await (const { index, value, error } of batch.results({ from })) ends.push([index, error?.code ?? value]);
      } catch ({ code }) {
        return [...ends, code];
      }
    };
    const following = read(0);
    await expect.poll(() => first.count() + second.count()).toBe(2);
    expect(await batch.cancel()).toBe(true);
    expect(await batch.progress()).toMatchObject({ state: 'cancelled', completed: 13, failed: 2 });
    const ended = range(17)
      .filter((at) => at < 6 || at >= 8)
      .map((at) => [at, at % 8 === 5 ? 'R_ERROR' : at]);
    expect(await following).toEqual([...ended, 'CANCELLED']);
    expect(await read(7)).toEqual([...ended.slice(6), 'CANCELLED']);
    expect(await read(20)).toEqual(['CANCELLED']);
  });

  test('reports an input that fails', async () => {
    async function* broken() {
      yield [1];
      throw new Error('disk on fire');
    }
    await expect(context.R.map('base', 'c', broken())).rejects.toThrow(/input failed: disk on fire/);
  });

  test('takes an id: the same id is the same batch', async () => {
    const map = (lists) => context.R.map('stats', 'runif', lists, { id: 'nightly' });
    expect(await map([[1], [1]])).toEqual(await map([[1], [1]]));
    await expect(map([[2]])).rejects.toMatchObject({ code: 'INVALID_CALL' });
  });
}
