// What R gives back that is too long or too deep.
import { readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { connect } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const BYTES = process.env.LONG_RUN ? 50e6 : 5e6;
const CUT = new RegExp(`^aé{32767} \\.\\.\\. \\[cut from ${BYTES + 1} bytes\\]$`);
const LONG = `long <- paste0('a', strrep('é', ${BYTES / 2}))`;
const nest = (step) => `x <- list(); for (i in 1:1e5) x <- ${step}`;

describe.each(['rscript', 'webr'])('on %s [long for webr]', (runtime) => {
  let R;
  beforeAll(async () => {
    R = await connect({ runtime, threads: 1 });
  });
  afterAll(() => R.close());
  const errorOf = (source, options) => R.eval(source, {}, options).catch((error) => error);

  test('cuts and marks a long message, warning and call, and keeps the output after them', async () => {
    const error = await errorOf(`${LONG}; f <- function(x) stop(simpleError(x, sys.call()))
      warning(simpleWarning(long)); cat('after'); do.call('f', list(long))`);
    expect(error).toMatchObject({ code: 'R_ERROR', stdout: 'after' });
    for (const { message } of [error, error.r, error.warnings[0]]) expect(CUT.test(message)).toBe(true);
    for (const call of [error.r.call, error.r.traceback[1]]) expect(call).toMatch(/^f\("aé{996} \.\.\.$/);
  });

  test("keeps a condition's small fields, and names the ones that it leaves out", async () => {
    const { r } = await errorOf(`${nest('list(x)')}; twice <- 1; for (i in 1:30) twice <- list(twice, twice)
      most <- strrep('x', 1e6)
      stop(errorCondition('no', a = most, b = most, c = most, repeated = rep(most, 100), deep = x, twice = twice,
        code = sum, status = 422, class = paste0('c', 1:1000)))`);
    expect([Object.keys(r.data), r.omitted]).toEqual([
      ['a', 'b', 'status'],
      ['c', 'repeated', 'deep', 'twice'],
    ]);
    expect([r.classes.length, r.classes[50], r.classes.at(-1)]).toEqual([100, '...', 'condition']);
  });

  test.each([
    ['lists', 'list(x)'],
    ['calls', "call('+', x, 1)"],
    ['attributes', "`attr<-`(1, 'next', x)"],
    ['environments', '{ place <- new.env(FALSE); place$x <- x; place }'],
  ])("refuses an 'exact' value of %s 100,000 deep", async (_, step) => {
    const error = await errorOf(`${nest(step)}; x`, { output: 'exact' });
    expect(error).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('600 levels deep') });
  });

  test('describes a call that is too deep to print, and refuses one text repeated past the limit', async () => {
    expect(await R.eval(`${nest("call('+', x, 1)")}; x`)).toBe('<call>');
    expect(await R.eval('quote(x[, 1])')).toBe('x[, 1]');
    expect(await errorOf("list(rep(strrep('x', 1e5), 1e4))")).toMatchObject({ code: 'LIMIT' });
    expect((await R.eval("list(text = rep(c('a', NA), 1e4))")).text).toHaveLength(2e4);
  });

  test('refuses folders nested past the longest path, and removes them', async () => {
    const source = `path <- paste(rep(strrep('d', 200), 11), collapse = '/')
      for (top in c('upper', 'lower')) dir.create(file.path(top, path), recursive = TRUE)
      file.rename('lower', file.path('upper', path, 'lower'))`;
    expect(await errorOf(source)).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('too long') });
    expect(readdirSync(tmpdir(), { recursive: true }).filter((path) => path.includes('ddd'))).toEqual([]);
  });
});
