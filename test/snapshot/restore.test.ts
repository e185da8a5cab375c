// The batch option `restore`.
import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const PROLOGUE = `
  calls <- new.env()
  count <- function() calls$n <- sum(calls$n, 1)
  mine <- function(n, ...) contr.sum(n) * count()
  meddle <- function(code) { before <- list(getOption('digits'), exists('left'), Sys.getenv('LEFT'), any(.libPaths() == tempdir())); eval(code, globalenv()); before }
`;

describe.each(['rscript', 'webr'])('on %s', (runtime) => {
  let R;
  beforeAll(async () => {
    R = await connect({ runtime, threads: 1, prologue: PROLOGUE });
  });
  afterAll(() => R?.close());
  const counts = (options) => R.map('base', 'do.call', Array(60).fill([r.code('count'), r.code('list()')]), options);

  test("by default an item of one of R's own functions is clean, though plain data can name the prologue's code", async () => {
    const data = [1, 2, 5, 6].map((y) => ({ y, g: y < 3 ? 'a' : 'b' }));
    const fit = { formula: r.formula('y ~ g'), data, contrasts: { g: 'mine' } };
    const slopes = (await R.map('stats', 'lm', Array(60).fill(fit))).map(({ coefficients }) => coefficients.g1);
    expect(slopes).toEqual(Array(60).fill(expect.closeTo(-2)));
  });

  test("with 'chunk' items share an R, which no other call sees", async () => {
    expect(Math.max(...(await counts({ restore: 'chunk', chunkSize: 60 })))).toBeGreaterThan(1);
    expect(await R.eval('count()')).toBe(1);
    expect(await counts({ restore: 'item' })).toEqual(Array(60).fill(1));
  });

  test("with 'chunk' an item still gets no variable, setting or failure of another", async () => {
    const codes = [
      'left <- 1',
      'options(digits = 3)',
      '.libPaths(tempdir())',
      "Sys.setenv(LEFT = 'x')",
      "stop('x')",
      "file.create('f')",
    ];
    const items = [...codes, ...codes].map((code) => [r.code('meddle'), r.code(`list(expression(${code}))`)]);
    const batch = await R.batch('base', 'do.call', items, { restore: 'chunk', chunkSize: 12 });
    const ends = [];
    for await (const { index, value, error } of batch.results()) ends[index] = error?.code ?? value;
    expect(ends).toEqual(
      [...codes, ...codes].map((code) => (code === "stop('x')" ? 'R_ERROR' : [7, false, '', false])),
    );
  });

  test("a value that was cached with 'chunk' is not given to a caller who asks for a clean R", async () => {
    const items = Array.from({ length: 30 }, (_, at) => [r.code('function(at) count()'), { at }]);
    await R.map('base', 'do.call', items, { restore: 'chunk', chunkSize: 30, cache: true });
    expect(await R.map('base', 'do.call', items, { cache: true })).toEqual(Array(30).fill(1));
  });
});
