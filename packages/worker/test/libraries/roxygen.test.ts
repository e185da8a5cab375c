import fc from 'fast-check';
import { expect, test } from 'vitest';
import { spell } from '#protocol/types/type.js';
import { problemsOf } from '#worker/libraries/docs/docs.js';
import { readRoxygen } from '#worker/libraries/docs/roxygen.js';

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
  ['xx (`numeric(1)`)', "'f' has no argument 'xx'. Did you mean 'x'?"],
  ['(`numeric(1)`) x', "'f' has no argument ''"],
])('@param %s is a problem at its line', (text, message) => {
  const [problem] = problemsOf(
    read(`s <- "\n#' no block\n"\n#' Title\n#' @param ${text}\nf <- function(x = c(1, y)) x`),
  );
  expect(problem).toMatch(/^a\.R:5: /);
  expect(problem).toContain(message);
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
