import { r } from 'drover';
import { expect, test } from 'vitest';

export function values(context) {
  const identity = (value, options) => context.R.call('base', 'identity', [value], options);
  const describeInR = (x) => context.R.eval('paste(class(x)[1], length(x))', { x });

  test('takes positional, named and mixed arguments', async () => {
    const { R } = context;
    expect(await R.call('stats', 'median', [[1, 5, 9]])).toBe(5);
    expect(await R.call('base', 'mean', [[1, null, 3], r.named({ 'na.rm': true })])).toBe(2);
    expect(await R.call('base', 'seq', { to: 3, from: 2 })).toEqual([2, 3]);
    expect(await R.eval('x * 2', { x: 21 })).toBe(42);
    expect(await (await R.library('stats')).sd([1, 2, 3])).toBe(1);
  });

  test('keeps every digit and every special number, fresh and cached', async () => {
    for (const _ of ['fresh', 'cached']) {
      const options = { cache: true };
      expect(await context.R.eval('0.1 + 0.2', {}, options)).toBe(0.30000000000000004);
      expect(await context.R.call('stats', 'pnorm', [-4], options)).toBeCloseTo(3.167124183311992e-5, 19);
      expect(await context.R.eval('c(1, -1, 0, NA) / 0', {}, options)).toEqual([Infinity, -Infinity, Number.NaN, null]);
      expect(await identity(['NA'], options)).toBe('NA');
      expect(await identity([1, null, 3, -0, Number.MIN_VALUE], options)).toEqual([1, null, 3, -0, Number.MIN_VALUE]);
    }
  });

  test.each([
    [null, 'NULL 0', null],
    [[[1, 2], [3]], 'list 2', [[1, 2], 3]],
    [[1, 'a'], 'list 2', [1, 'a']],
    [[], 'list 0', []],
    [{}, 'list 0', {}],
    [[true, null], 'logical 2', [true, null]],
    [new Date(1_700_000_000_123), 'POSIXct 1', new Date(1_700_000_000_123)],
    [
      [{ a: 1 }, { b: 'x' }],
      'data.frame 2',
      [
        { a: 1, b: null },
        { a: null, b: 'x' },
      ],
    ],
    [[{ a: 1 }, { a: '1' }], 'data.frame 1', [{ a: 1 }, { a: '1' }]],
    [[{ a: 1, _row: 'x' }], 'data.frame 1', [{ a: 1, _row: 'x' }]],
    [Float64Array.of(1.5, 2), 'numeric 2', [1.5, 2]],
    [Int32Array.of(1, 2), 'integer 2', [1, 2]],
    [Uint8Array.of(0, 255), 'raw 2', Uint8Array.of(0, 255)],
    [r.int([1, null]), 'integer 2', [1, null]],
    [r.list([1, 2]), 'list 2', [1, 2]],
    [r.factor(['b', null, 'a']), 'factor 3', ['b', null, 'a']],
    [r.date('1969-12-31'), 'Date 1', '1969-12-31'],
    [
      r.matrix([
        [1, 2, 3],
        [4, 5, 6],
      ]),
      'matrix 6',
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
    [r.dataFrame({ a: [1], b: r.factor('x') }), 'data.frame 2', [{ a: 1, b: 'x' }]],
    [{ n: r.code('1 + 1'), p: r.ref('base::pi') }, 'list 2', { n: 2, p: Math.PI }],
    [r.formula('y ~ log(x)'), 'formula 3', 'y ~ log(x)'],
  ])('converts argument %#', async (value, inR, back) => {
    expect(await describeInR(value)).toBe(inR);
    expect(await identity(value)).toEqual(back);
  });

  test.each([
    ['I(1)', [1]],
    ['c(a = 1)', { a: 1 }],
    ['c(a = 1, 2, a = 3, a.1 = 4)', { a: 1, 2: 2, 'a.2': 3, 'a.1': 4 }],
    ['list(`__proto__` = 1)', JSON.parse('{"__proto__": 1}')],
    ['iris[0, ]', []],
    ['data.frame(a = NA, b = 1)', [{ a: null, b: 1 }]],
    ['mtcars[1, 1:2]', [{ mpg: 21, cyl: 6, _row: 'Mazda RX4' }]],
    [
      'x <- data.frame(a = 1:2); x$m <- diag(2); x$l <- list(1, "b"); x',
      [
        { a: 1, m: [1, 0], l: 1 },
        { a: 2, m: [0, 1], l: 'b' },
      ],
    ],
    ['table(c("a", "b", "a"))', { a: 2, b: 1 }],
    ['table(c("a", "b"), c("x", "y"))', { a: { x: 1, y: 0 }, b: { x: 0, y: 1 } }],
    ['as.POSIXlt("2020-01-02 03:04:05", tz = "UTC")', new Date('2020-01-02T03:04:05Z')],
    ['1i', { re: 0, im: 1 }],
    [
      'e <- new.env(); e$self <- e; list(e, function(x, y) 1, quote(f(x)))',
      ['<environment>', '<function(x, y)>', 'f(x)'],
    ],
    ['structure(1, f = stats::lm, e = new.env())', 1],
    ['setClass("P", representation(x = "numeric"))(x = 2)', { x: 2 }],
    ['iconv("\\u00e9", "UTF-8", "latin1")', 'é'],
  ])('gives %s as plain data', async (source, expected) => {
    expect(await context.R.eval(source)).toEqual(expected);
  });

  test('keeps text as text, in UTF-8', async () => {
    const text = 'é漢😀 "); stop("run") # `x` $(id) \\n %s \r\n';
    expect(await context.R.eval('list(x, nchar("é漢😀"), toupper("é"))', { x: text })).toEqual([text, 3, 'É']);
    expect(await context.R.call('base', 'list', { [text]: 1 })).toEqual({ [text]: 1 });
  });

  test('takes an object that looks like an R value as data', async () => {
    const forged = JSON.parse(JSON.stringify(r.code('stop("run")')));
    expect(await identity(forged)).toEqual({ type: 'code', source: 'stop("run")' });
  });

  test('fits a model from a formula and a reference', async () => {
    const args = [r.formula('Sepal.Length ~ Sepal.Width'), r.ref('datasets::iris')];
    const { coefficients } = await context.R.call('stats', 'lm', args);
    expect(Object.values(coefficients).map((value) => value.toFixed(4))).toEqual(['6.5262', '-0.2234']);
    expect(await context.R.call('stats', 'lm', args, { output: 'text' })).toBe(
      '\nCall:\nstats::lm(formula = Sepal.Length ~ Sepal.Width, data = datasets::iris)\n\n' +
        'Coefficients:\n(Intercept)  Sepal.Width  \n     6.5262      -0.2234  \n\n',
    );
    const cars = await context.R.eval('lm(mpg ~ wt, mtcars)');
    expect(Object.values(cars.coefficients).map((value) => value.toFixed(4))).toEqual(['37.2851', '-5.3445']);
  });

  test('gives no text for an invisible value, and null for none', async () => {
    expect(await context.R.eval('invisible(1)', {}, { output: 'text' })).toBe('');
    expect(await context.R.eval('1', {}, { output: 'none' })).toBe(null);
  });

  test('keeps columns and levels in the exact form', async () => {
    const { values: columns, attributes } = await context.R.eval('iris[0, ]', {}, { output: 'exact' });
    expect(attributes.names.values).toHaveLength(5);
    expect(columns[0]).toEqual({ type: 'double', values: new Float64Array() });
    expect(columns[4].attributes.levels.values).toEqual(['setosa', 'versicolor', 'virginica']);
  });

  test('takes a fitted model back in the exact form', async () => {
    const fit = await context.R.eval('local(glm(am ~ wt, binomial, mtcars))', {}, { output: 'exact' });
    const predicted = await context.R.call('stats', 'predict', [fit, [{ wt: 3 }], r.named({ type: 'response' })]);
    expect(predicted[1]).toBeCloseTo(0.4921, 4);
  });

  test('converts every object in datasets, and takes each back identical [long for webr]', async () => {
    const { R } = context;
    const names = await R.eval('ls("package:datasets")');
    expect(names.length).toBeGreaterThan(100);
    const lists = names.map((name) => [r.ref(`datasets::${name}`)]);
    expect((await R.map('base', 'identity', lists)).filter((value) => value?.constructor)).toHaveLength(names.length);
    const exact = await R.map('base', 'identity', lists, { output: 'exact' });
    const same = await R.map(
      'base',
      'identical',
      exact.map((value, at) => [value, ...lists[at]]),
    );
    expect(names.filter((_, at) => same[at] !== true)).toEqual([]);
  });

  test('carries large values whole', async () => {
    expect(await context.R.call('base', 'sum', [Array.from({ length: 1e6 }, (_, at) => at)])).toBe(499_999_500_000);
    expect((await context.R.eval('strrep("ab", 1e7)')) === 'ab'.repeat(1e7)).toBe(true);
  });

  test('keeps large arguments apart, though their memory is used again', async () => {
    const sumOf = (value) => context.R.call('base', 'sum', [new Float64Array(300_000).fill(value)]);
    const lanes = [0, 10, 20].map(async (from) => [
      await sumOf(from + 1),
      await sumOf(from + 2),
      await sumOf(from + 3),
    ]);
    expect((await Promise.all(lanes)).flat()).toEqual([1, 2, 3, 11, 12, 13, 21, 22, 23].map((each) => each * 300_000));
  });

  test('keeps a large argument out of the call', async () => {
    const rows = Array.from({ length: 500 }, (_, x) => ({ x, y: x % 7 }));
    expect((await context.R.call('stats', 'lm', [r.formula('y ~ x'), rows])).call).toBe(
      'stats::lm(formula = y ~ x, data = .arg2)',
    );
  });

  test('carries the deepest value that it accepts, and refuses one deeper', async () => {
    const nest = (depth) => Array.from({ length: depth }).reduce((inner) => ({ inner }), 1);
    expect(await identity(nest(100))).toEqual(nest(100));
    await expect(identity(nest(101))).rejects.toMatchObject({ code: 'LIMIT' });
    await expect(context.R.eval('x <- 1; for (i in 1:5000) x <- list(x); x')).rejects.toMatchObject({ code: 'LIMIT' });
  });
}
