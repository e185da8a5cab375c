import { r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';
import { refusalOf, SCORE, writeScript } from './support.js';

const shapes = writeScript({
  'shapes.R': `
#' @param rows (\`data.frame(day = Date, n = integer, group = factor, note = character | NULL)\`)
classes <- function(rows) vapply(rows, function(column) class(column)[1], "")
#' @param at (\`POSIXct\`)
#' @param wait (\`difftime(1)\`)
later <- function(at, wait) at + wait
#' @param x (\`list(a = integer(1), b = list_of(list(c = Date(1))))\`)
#' @param mode (\`"fast" | "slow"\`)
#' @param label (\`character(1) | NULL\`)
nested <- function(x, mode = c("fast", "slow"), label) list(class(x$a), match.arg(mode), is.null(label))
#' @param ... (\`integer(1)\`)
#' @param m (\`matrix(numeric)\`)
dots <- function(..., m = NULL) vapply(list(...), class, "")
#' @param days (\`Date\`)
#' @param at (\`integer(1)\`)
#' @return (\`Date(1)\`)
pick <- function(at, days) days[at]
#' @param maps (\`list_of(named(numeric))\`)
keys <- function(maps) lapply(maps, names)
#' @param a (\`numeric(1) | NULL\`)
skips <- function(a, b) list(is.null(a), b)
untyped <- function(x) x
`,
});

describe.each([
  ['on native R, through Redis', { runtime: 'rscript' }, true],
  ["on native R under 'process' [long]", { runtime: 'rscript', isolation: 'process' }],
  ['on webR', { runtime: 'webr' }],
])('%s', (_, options, usesRedis) => {
  let R;
  let close;
  let S;
  beforeAll(async () => {
    const redis = usesRedis ? (await startRedis()).url : undefined;
    ({ R, close } = await open({ redis, ...options, packages: [SCORE, shapes] }));
    S = R.library('shapes');
  });
  afterAll(() => close());

  test('arguments become their types', async () => {
    const classes = { day: 'Date', n: 'integer', group: 'factor' };
    expect(await S.classes([])).toEqual(classes);
    expect(await S.classes([{ day: '2024-02-29', n: 3, group: 'a', more: 1 }])).toEqual({
      ...classes,
      more: 'numeric',
    });
    expect(await S.classes(r.code('data.frame(day = Sys.Date(), n = 1, group = "a", note = NA)'))).toEqual({
      ...classes,
      note: 'character',
    });
    const times = [
      '2024-01-01T10:00:00.5+02:00',
      '2024-01-01 08:00',
      '2024-01-01T03:30:00-0430',
      new Date('2024-01-01T08:00Z'),
    ];
    expect((await S.later(times, 60)).map((time) => time.toISOString().slice(11))).toEqual([
      '08:01:00.500Z',
      ...new Array(3).fill('08:01:00.000Z'),
    ]);
    expect(await S.nested({ a: 1, b: [] }, undefined)).toEqual(['integer', 'fast', true]);
    expect(await S.dots(1, r.named({ b: 2, m: [[1, 2]] }))).toEqual({ 1: 'integer', b: 'integer' });
    expect(await S.keys([{ a: 1 }, { b: 2 }])).toEqual(['a', 'b']);
    expect(await S.untyped(['a'])).toBe('a');
  });

  test('an undefined argument of a library keeps its default, wherever it stands', async () => {
    const x = { a: 1, b: [] };
    expect(await S.nested(x, undefined, 'label')).toEqual(['integer', 'fast', false]);
    expect(await S.nested(x, undefined, r.named({ mode: 'slow' }))).toEqual(['integer', 'slow', true]);
    expect(await S.skips(undefined, 2)).toEqual([true, 2]);
    expect(await R.library('base').seq_len(2, undefined)).toEqual([1, 2]);
    expect(await R.library('base').matrix([1, 2], undefined, 2)).toEqual([[1, 2]]);
    expect(await refusalOf(S.pick(undefined, []))).toContain("needs the argument 'at'");
    expect(await refusalOf(R.call('shapes', 'nested', [x, undefined, 'label']))).toContain('Argument 2 is undefined');
  });

  test("a newcomer's slips are answered with the right spelling", async () => {
    expect(await refusalOf(S.nested({ a: 1, b: [] }, { label: 'a' }))).toContain('name arguments with r.named');
    expect(await refusalOf(S.nested({ a: 'one', b: [] }))).not.toContain('r.named');
    expect(await refusalOf(R.call('base', 'median', [[1]]))).toMatch(/'median'\. It is in the package 'stats'\.$/);
    expect(await refusalOf(R.call('base', 'mean', [[1]], { 'na.rm': true }))).toContain('with r.named');
    expect(await refusalOf(R.call('median', [[1]]))).toContain('The package comes first');
  });

  test('what does not fit is refused by its path', async () => {
    const rows = [1, 2, 3, 'four'].map((tenure) => ({ id: 'a', tenure }));
    const score = R.library('score').score;
    const refusals = [
      [score(rows), 'rows[3].tenure must be a number or NA; got "four"'],
      [score([{ id: 'a' }, { id: null }]), 'rows[1].id must be a string; got NA'],
      [score([{ ID: 'a' }]), "rows[0].id must be character; got nothing, but there is 'ID'"],
      [score([{ id: ['a', 'b'] }]), 'rows[0].id must be a string; got a character vector of length 2'],
      [score([{ id: 'a' }, 5]), 'rows[1] must be a row'],
      [score({ id: 'a' }), 'rows must be data.frame('],
      [score([], [1, 2]), 'threshold must be numeric(1); got a numeric vector of length 2'],
      [score([], null), 'threshold must be numeric(1); got NULL'],
      [score(), "needs the argument 'rows'"],
      [score([], 1, 2), 'it got 3 arguments'],
      [score([], r.named({ treshold: 1 })), "no argument 'treshold'. Did you mean 'threshold'?"],
      [S.nested({ a: 1.5, b: [] }), 'x.a must be a whole number'],
      [S.nested({ a: 2 ** 31, b: [] }), 'x.a must be a whole number'],
      [S.nested({ a: 1, b: [{ c: '2024-01-01' }, { c: '2023-02-29' }] }), 'x.b[1].c must be a date'],
      [S.nested({ a: 1, b: [] }, 'f'), 'mode must be "fast" or "slow"; got "f"'],
      [S.later('2024-01-01T25:00:00Z', 1), 'at[0] must be a time'],
      [S.dots(1, true), '...[1] must be a whole number'],
      [S.dots(r.named({ m: [[1, 2], [3]] })), 'm[1] must be a row of length 2'],
      [
        S.dots(
          r.named({
            m: [
              [1, 2],
              [3, 'x'],
            ],
          }),
        ),
        'm[1][1] must be a number',
      ],
    ].map(async ([pending, part]) => [await refusalOf(pending), part]);
    for (const [refusal, part] of await Promise.all(refusals)) {
      expect.soft(refusal).toMatch(/^INVALID_CALL/);
      expect.soft(refusal).toContain(part);
    }
  });

  test('a value that does not fit is an R error of its own class, whatever the output', async () => {
    for (const output of ['plain', 'exact', 'text']) {
      await expect(R.call('shapes', 'pick', [2, ['2024-01-01']], { output })).rejects.toMatchObject({
        code: 'R_ERROR',
        message: expect.stringContaining('shapes::pick gave a value that does not fit its type: value must be a date'),
        r: { classes: expect.arrayContaining(['drover_type_error']), data: { path: 'value' } },
      });
    }
    expect(await R.call('shapes', 'pick', [1, ['2024-01-01']], { output: 'text' })).toBe('[1] "2024-01-01"\n');
  });

  test('`returns` shapes any value, and is part of what the cache knows a call by', async () => {
    const shaped = (source, returns) => R.eval(source, {}, { returns, cache: true });
    expect(await shaped('c(a = 1)', undefined)).toEqual({ a: 1 });
    expect(await shaped('c(a = 1)', 'numeric()')).toEqual([1]);
    expect(await shaped('c(a = 1)', 'numeric(1)')).toBe(1);
    expect(await shaped('names(1)', 'character()')).toEqual([]);
    expect(await shaped('sapply(list(), nchar)', 'named(integer)')).toEqual({});
    expect(await shaped('table(c("a", "b", "a"))', 'named(integer)')).toEqual({ a: 2, b: 1 });
    expect(await shaped('do.call(rbind, list())', 'data.frame(a = numeric)')).toEqual([]);
    expect(await shaped('table(x = c("a", "a"))', 'data.frame')).toEqual([{ x: 'a', Freq: 2 }]);
    expect(await shaped('ts(c(5, 6), 2020)', 'data.frame')).toEqual([
      { time: 2020, value: 5 },
      { time: 2021, value: 6 },
    ]);
    expect(await shaped('rbind(p = c(x = 1), p = 2)', 'data.frame')).toEqual([
      { x: 1, _row: 'p' },
      { x: 2, _row: 'p' },
    ]);
    expect(await shaped('mtcars[1, 1:2]', 'data.frame(_row = character, mpg = numeric)')).toEqual([
      { _row: 'Mazda RX4', mpg: 21, cyl: 6 },
    ]);
    expect(await shaped('data.frame(z = scale(1:2, scale = FALSE))', 'data.frame(z = numeric)')).toEqual([
      { z: -0.5 },
      { z: 0.5 },
    ]);
    expect(await shaped('table(1:2, 1:2)', 'matrix(integer)')).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(await shaped('t.test(1:3)', 'list(parameter = numeric(1), conf.int = numeric)')).toMatchObject({
      parameter: 2,
      method: 'One Sample t-test',
    });
    expect(await R.call('shapes', 'pick', [1, ['2024-01-01']], { returns: 'Date()' })).toEqual(['2024-01-01']);
    expect(await refusalOf(shaped('1', 'numerc'))).toMatch(
      /^INVALID_CALL: The option 'returns'.*Did you mean 'numeric'/,
    );
  });

  test('a batch checks each item, with its shared arguments', async () => {
    const days = new Array(10_000).fill('2024-03-01');
    const batch = await R.batch('shapes', 'pick', [[1], ['x'], ...new Array(40).fill([2]), [10_001]], {
      shared: { days },
    });
    const ends = [];
    for await (const { value, error } of batch.results()) ends.push(error?.code ?? value);
    expect(ends).toEqual(['2024-03-01', 'INVALID_CALL', ...days.slice(0, 40), 'R_ERROR']);
    expect(await refusalOf(R.map('shapes', 'pick', [[1], [1]], { shared: { days: [...days, 'x'] } }))).toContain(
      'days[10000] must be a date',
    );
    expect(await R.map('base', 'seq_len', [[0], [1], [2]], { returns: 'integer' })).toEqual([[], [1], [1, 2]]);
  });
});
