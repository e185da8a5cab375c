// The plain form of objects whose storage is not what they stand for.
import { connect, r } from 'drover';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { character, integer, namedList } from '#protocol/values/r-value.js';
import { toPlain } from '#protocol/values/to-plain.js';

const HELPERS = `
  frame <- function(rows, ...) structure(list(...), class = "data.frame", row.names = seq_len(rows))
  pair <- function(...) structure(list(...), class = "pair")
  length.pair <- function(x) length(unclass(x)[[1L]])
  with_unit <- function(type, data) setClass("U", contains = type, representation(unit = "character"))(data, unit = "m")
`;
const cells = (...values) => values.map((x) => ({ x }));
const withUnit = (data) => ({ '.Data': data, unit: 'm' });
const period = (day, seconds = 0) => ({ '.Data': seconds, year: 0, month: 0, day, hour: 0, minute: 0 });
const PAIRS = [
  { n: 1, d: 4 },
  { n: 2, d: 5 },
];

const BASE = [
  ['with_unit("numeric", 2)', withUnit(2)],
  ['with_unit("numeric", c(a = 1, b = 2))', withUnit({ a: 1, b: 2 })],
  ['with_unit("character", c("a", NA))', withUnit(['a', null])],
  ['with_unit("list", list(1, sum))', withUnit([1, '<function(..., na.rm)>'])],
  ['with_unit("function", function(x) x)', withUnit('<function(x)>')],
  ['with_unit("matrix", matrix(1:2, 1))', withUnit([[1, 2]])],
  ['with_unit("factor", factor("a"))', withUnit('a')],
  ['with_unit("data.frame", data.frame(x = 1:2))', withUnit(cells(1, 2))],
  ['with_unit("environment", new.env())', { '.xData': '<environment>', unit: 'm' }],
  ['list(a = list(with_unit("integer", 1L)))', { a: [withUnit(1)] }],
  ['setClass("O", representation(inner = "ANY"))(inner = with_unit("logical", TRUE))', { inner: withUnit(true) }],
  ['setClass("N", contains = "numeric", representation(note = "ANY"))(1)', { '.Data': 1, note: null }],
  ['setClass("Bare", contains = "numeric")(1:2 / 2)', [0.5, 1]],
  ['setClass("Label", contains = "factor")(factor("a"))', 'a'],
  ['methods::show', '<function(object)>'],
  ['frame(2, x = with_unit("numeric", c(1, 2)))', cells(withUnit(1), withUnit(2))],
  [
    'frame(2, x = setClass("B", contains = "numeric", representation(range = "numeric"))(c(1, 2), range = c(0, 9)))',
    cells({ '.Data': 1, range: [0, 9] }, { '.Data': 2, range: [0, 9] }),
  ],
  ['frame(2, x = setClass("Opaque", representation(a = "numeric"))(a = 1))', cells('<Opaque>', '<Opaque>')],
  ['pair(n = 1L, d = 4L)', PAIRS.slice(0, 1)],
  ['pair(n = 1:2, d = 4:5)', PAIRS],
  ['frame(2, x = pair(n = 1:2, d = 4:5))', cells(...PAIRS)],
  ['frame(0, x = pair(n = integer(), d = integer()))', []],
  [
    'frame(1, x = pair(day = as.Date("2020-01-02"), p = pair(n = 1, d = 4)))',
    cells({ day: '2020-01-02', p: PAIRS[0] }),
  ],
  ['frame(1, x = structure(list(n = 1, d = 4), class = "not_loaded"))', cells(PAIRS[0])],
  ['structure(list(n = 1:2, d = 4:5), class = "settings")', { n: [1, 2], d: [4, 5] }],
  ['pair(n = 1:3, note = "a")', { n: [1, 2, 3], note: 'a' }],
  ['format.pair <- function(x) paste0(x[[1]], "/", x[[2]]); pair(1:3, 4:6)', ['1/4', '2/5', '3/6']],
  ['pair(1:3, 4:6)', '<pair>'],
  ['pair(1:2, 4:5)', '<pair>'],
  ['frame(3, x = pair(1:3, 4:6))', cells('<pair>', '<pair>', '<pair>')],
  ['length.broken <- function(x) stop("no"); structure(list(1), class = "broken")', [1]],
  ['frame(1, x = as.POSIXlt("2020-01-02", tz = "UTC"))', cells(new Date('2020-01-02'))],
  ['frame(2, x = numeric_version(c("1.2.3", "4.5")))', cells('1.2.3', '4.5')],
  [
    'frame(1, x = array(1:4, c(1, 2, 2)))',
    cells([
      [1, 3],
      [2, 4],
    ]),
  ],
  ['frame(2, x = frame(2, n = 1:2, d = 4:5))', cells(...PAIRS)],
  ['frame(2, x = frame(2))', cells({}, {})],
  ['frame(2, x = matrix(0, 2, 0))', cells([], [])],
  ['frame(2, x = I(list(a = 1:2, b = 3:4)))', cells([1, 2], [3, 4])],
  ['dim.own <- function(x) c(2L, 1L); structure(frame(0, x = 1:2), class = c("own", "data.frame"))', cells(1, 2)],
  ['iris[1:2, 0]', [{}, {}]],
  ['structure(list(x = 1:2), class = "data.frame")', cells(1, 2)],
  ['list(as.difftime(2, units = "mins"), as.numeric(as.difftime(2, units = "mins"), units = "secs"))', [2, 120]],
];

const PACKAGES = [
  ['tibble::tibble(id = 1L, r = vctrs::new_rcrd(list(n = 1L, d = 4L)))', [{ id: 1, r: PAIRS[0] }]],
  ['tibble::tibble(x = vctrs::new_rcrd(list(n = 1:2, d = 4:5)))', cells(...PAIRS)],
  ['vctrs::new_rcrd(list(n = 1:2, d = 4:5))', PAIRS],
  ['tibble::tibble(x = vctrs::list_of(1:2, 3L))', cells([1, 2], 3)],
  ['lubridate::days(1)', period(1)],
  ['data.frame(x = lubridate::days(1:2) + lubridate::seconds(5))', cells(period(1, 5), period(2, 5))],
  ['frame(2, x = Matrix::sparseMatrix(1:2, 1:2, x = c(3, 4)))', cells([3, 0], [0, 4])],
  ['lubridate::ddays(1)', 86_400],
  [
    'tibble::tibble(x = lubridate::interval(as.Date("2020-01-01") + 0:1, as.Date("2020-01-03")))',
    cells(
      { '.Data': 172_800, start: new Date('2020-01-01'), tzone: 'UTC' },
      { '.Data': 86_400, start: new Date('2020-01-02'), tzone: 'UTC' },
    ),
  ],
  ['data.frame(x = survival::Surv(c(5, 6, 7), c(1, 0, 1)))', cells([5, 1], [6, 0], [7, 1])],
  ['data.frame(x = bit64::as.integer64(c("9007199254740993", NA)))', cells(9007199254740993n, null)],
  ['bit::as.bit(c(TRUE, FALSE, TRUE))', [true, false, true]],
];

describe.each(['rscript', 'webr'])('on %s', (runtime) => {
  let R;
  beforeAll(async () => {
    R = await connect({ runtime, threads: 1 });
  });
  afterAll(() => R?.close());

  test.each(runtime === 'rscript' ? [...BASE, ...PACKAGES] : BASE)('%s', async (source, expected) => {
    expect(await R.eval(HELPERS + source)).toEqual(expected);
  });

  test.each([
    [cells(r.date('2020-01-02'), null, r.date(null)), 'as.Date(c("2020-01-02", NA, NA))'],
    [[{}, { x: r.int(1) }, { x: r.int(null) }], 'c(NA, 1L, NA)'],
    [cells(r.factor('b'), null, r.factor('a'), r.factor(null)), 'factor(c("b", NA, "a", NA))'],
    [
      cells(...['hi', 'lo'].map((label) => r.factor(label, { levels: ['lo', 'mid', 'hi'], ordered: true }))),
      'ordered(c("hi", "lo"), c("lo", "mid", "hi"))',
    ],
    [cells(r.date('2020-01-02'), 'soon'), 'list(as.Date("2020-01-02"), "soon")'],
    [r.dataFrame(cells(r.int(1), r.int(2))), '1:2'],
    [r.dataFrame({ x: [r.date('2020-01-02'), null] }), 'as.Date(c("2020-01-02", NA))'],
  ])('rows with typed cells %# make a typed column', async (rows, column) => {
    expect(await R.eval(`is.data.frame(rows) && identical(rows$x, ${column})`, { rows })).toBe(true);
  });

  test('objects nest as deeply as lists do, and no deeper', async () => {
    for (const wrap of ['structure(list(x = x), class = "box")', 'frame(1, x = x)', 'Box(x = x)']) {
      const nest = (depth) =>
        R.eval(
          `${HELPERS} Box <- setClass("Box", representation(x = "ANY")); x <- 1; for (i in 1:${depth}) x <- ${wrap}; x`,
        );
      await nest(100);
      await expect(nest(101)).rejects.toMatchObject({ code: 'LIMIT' });
    }
  });

  test('objects that hold longer vectors stay a list', async () => {
    expect(await R.call('base', 'class', [cells(r.int([1, 2]))])).toBe('list');
  });
});

test('a record column that an older worker stored has a cell for each row', () => {
  const withClass = (value, name, more) => ({
    ...value,
    attributes: { ...value.attributes, class: character([name]), ...more },
  });
  const record = withClass(namedList(['n', 'd'], [integer([1]), integer([4])]), 'vctrs_rcrd');
  const frame = withClass(namedList(['x'], [record]), 'data.frame', { 'row.names': integer([1]) });
  expect(toPlain(frame)).toEqual(cells(PAIRS[0]));
});
