import fc from 'fast-check';
import { expect, test } from 'vitest';
import { spell } from '#protocol/types/type.js';
import { doubtsOf, problemsOf, uncheckedOf } from '#runtime/libraries/docs/docs.js';
import { readRoxygen } from '#runtime/libraries/docs/roxygen.js';

const read = (source, isTyped = true) => readRoxygen(new Map([['a.R', source]]), isTyped);
const entryOf = (text, isTyped = true) => {
  const { type, text: rest } = read(`#' @param x ${text}\nf <- function(x) x`, isTyped).get('f').params.get('x');
  return [type && spell(type), rest];
};

test.each([
  ['(`numeric(1)`) A number.', 'numeric(1)', 'A number.'],
  ["(`numeric(1)`)\\cr\n#'   A number.", 'numeric(1)', 'A number.'],
  ['(\\code{numeric(1)}): A number.', 'numeric(1)', 'A number.'],
  ['(`character(1)` or `NULL`) A name.', 'character(1) | NULL', 'A name.'],
  ['(`"a"` | `"b)"`)', '"a" | "b)"', ''],
  ["(`data.frame(a = numeric,\n#'   b = Date)`) Rows.", 'data.frame(a = numeric, b = Date)', 'Rows.'],
  ['(`` list(`my name` = raw) ``) Bytes.', 'list("my name" = raw)', 'Bytes.'],
  ['(numeric(1)) A number.', 'numeric(1)', 'A number.'],
  ['(optional) A number.', undefined, '(optional) A number.'],
  ['(log(x)) A number.', undefined, '(log(x)) A number.'],
  [String.raw`5\% of \code{\link[a]{b}}, \emph{not} \d or \dots`, undefined, '5% of `b`, not \\d or ...'],
  [String.raw`\describe{\item{a}{\href{u}{b}}}`, undefined, '- a: b'],
  ['A number (`numeric(1)`).', undefined, 'A number (`numeric(1)`).'],
])('%s', (text, type, rest) => {
  expect(entryOf(text)).toEqual([type, rest]);
});

test('where types are not enforced, they stay in the text', () => {
  expect(entryOf('(`numerc(1)`) A number.', false)).toEqual([undefined, '(`numerc(1)`) A number.']);
});

test.each([
  ['x (`numerc(1)`)', "'numerc(1)' is not a type: there is no type 'numerc'. Did you mean 'numeric(1)'?"],
  ['x (numerc(1)) A number.', "Did you mean 'numeric(1)'?"],
  ['x (`numeric(1)` A number.', 'write (`numeric(1)`)'],
  ['x (`numeric(1)) A number.', 'write (`numeric(1)`)'],
  ['x (`Character`)', "Did you mean 'character'?"],
  ['x (`data.frame(id = itneger)`)', "Did you mean 'data.frame(id = integer)'?"],
  ['x (`list(Date)`)', "Did you mean 'list_of(Date)'?"],
  ['x (`numeric(1`)', "Did you mean 'numeric(1)'?"],
  ['xx (`numeric(1)`)', "'f' has no argument 'xx'. Did you mean 'x'?"],
  ['(`numeric(1)`) x', "'f' has no argument ''"],
])('@param %s is a problem at its line', (text, message) => {
  const [problem] = problemsOf(
    read(`s <- "\n#' no block\n"\n#' Title\n#' @param ${text}\nf <- function(x = c(1, y)) x`),
  );
  expect(problem).toMatch(/^a\.R:5: /);
  expect(problem).toContain(message);
});

test.each([
  ['(`string`)', 'character'],
  ['(`flag`)', 'logical'],
  ['(`function`)', undefined],
  ['(`string` or `NULL`)', 'character | NULL'],
  ['(`TRUE` or `FALSE`)', 'logical(1)'],
  ['(`list`)', 'list_of(any)'],
  ['(`named list`)', undefined],
  ['(`numeric(2)`)', 'numeric'],
  ['(`matrix()`)', 'matrix(numeric)'],
  ['(`POSIXlt`)', 'POSIXct'],
  ['(`name`)', undefined],
  ['(`data.table`)', 'data.frame'],
  ['(`ggplot2::theme`)', undefined],
  ['(`NULL` by default)', undefined],
  ['(`numeric` vector, optional)', 'numeric'],
  ['(string(1))', 'character(1)'],
])('%s is text, and its author is told so', (lead, nearest) => {
  // Nor is it a fault that the function has no such argument.
  const docs = read(`#' @param x ${lead} Text.\n#' @param gone ${lead}\nf <- function(x) x`);
  expect([docs.get('f').params.get('x'), problemsOf(docs)]).toEqual([{ text: `${lead} Text.` }, []]);
  const [warning] = uncheckedOf(docs);
  expect(warning).toMatch(/^a\.R:1: \(.*\) is not a type, so it is read as text and not checked/);
  if (nearest) expect(warning).toContain(`write (\`${nearest}\`)`);
  expect(warning).not.toContain('difftime');
});

test.each([
  ["f <- function(x, ...) UseMethod('f')\n#' @rdname f\nf.default <- function(x, places) x", ['places']],
  ["f <- function(x, ...) UseMethod('f')\nf.default <- function(x, places) x", ['places']],
  ["setGeneric('f', function(x, ...) standardGeneric('f'))", ['places']],
  ["f <- function(x) x\n#' @describeIn f Rounds.\ng <- function(x, places) x", []],
])('a block may document an argument that its function lacks: %j', (code, passedOn) => {
  const docs = read(`#' @param places (\`integer(1)\`)\n${code}`);
  expect([problemsOf(docs), docs.get('f').passedOn]).toEqual([[], passedOn]);
});

test('`...` does not hide a misspelt argument', () => {
  expect(problemsOf(read("#' @param plces (`integer(1)`)\nf <- function(places, ...) 1"))).toEqual([
    "a.R:1: 'f' has no argument 'plces'. Did you mean 'places'?",
  ]);
});

test('a block belongs to what is assigned below it, at the top level alone', () => {
  const docs = read(`
    #' One
    \`odd name\` = \\(a, b = "#' x") {
      #' Inner
      inner <- function() 1 %in% r"(})"
    }
    ##' Two

    # A plain comment
    "größe" <-
      function() NULL`);
  expect([...docs].map(([name, { title }]) => [name, title])).toEqual([
    ['odd name', 'One'],
    ['größe', 'Two'],
  ]);
});

const TYPED = "#' @param x (`Date`)\n";

test.each([
  `${TYPED}g <- f <- function(x) x`,
  `${TYPED}assign("f", function(x) x)`,
  `${TYPED}if (!exists("f")) f <- function(x) x`,
  `${TYPED}methods::setGeneric("f", function(x) standardGeneric("f"))`,
  `if (a) 1 else {\n${TYPED}f <- function(x) x\n}`,
  `suppressWarnings({\n${TYPED}f <- function(x) x\n})`,
  `${TYPED}#' @rdname page\ng <- function(x) x\n#' @inheritParams page\nf <- function(x) x`,
  `${TYPED}#' @rdname g\nh <- function(x) x\n#' G\ng <- function(x) x\n#' @inheritParams g\nf <- function(x) x`,
])('%j gives f its type', (source) => {
  const docs = read(source);
  expect([spell(docs.get('f').params.get('x').type), problemsOf(docs)]).toEqual(['Date', []]);
});

test.each([
  [`${TYPED}library(splines)\nf <- function(x) x`, 'a.R:1: this type belongs to no function'],
  [`${TYPED}LIMIT <- 3\nf <- function(x) x`, 'a.R:1: this type belongs to no function'],
  ["#' @params x (`Date`)\nf <- function(x) x", "a.R:1: there is no tag '@params'. Did you mean '@param'?"],
])('%j does not lose its type in silence', (source, message) => {
  expect(problemsOf(read(source))).toEqual([expect.stringContaining(message)]);
});

test.each([
  ['`Date(1)`', 1],
  ['{string}', 1],
  ['[`numeric(1)`]', 1],
  ['(numerc)', 1],
  ['(optional)', 0],
  ['`NULL`', 0],
  ['(`Date`)', 0],
])('a text that starts with %s raises %i doubts', (start, count) => {
  expect(doubtsOf(read(`#' @param x ${start} Text.\nf <- function(x) x`))).toHaveLength(count);
});

test('no source makes it throw', () => {
  const piece = fc.constantFrom(
    "#' ",
    '@param ',
    '@return ',
    '@inherit f',
    '@rdname f',
    'f',
    ' <- ',
    'function(',
    '(',
    ')',
    '`',
    '"',
    '\n',
    ',',
    'r"(',
    '\\code{',
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => void expect(read(pieces.join(''))).toBeInstanceOf(Map)),
    { seed: 1, numRuns: 2000 },
  );
});
