import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseType } from '#protocol/types/parse.js';
import { ATOMS, spell } from '#protocol/types/type.js';

const name = fc.oneof(
  fc.stringMatching(/^[a-z][a-z._]{0,4}$/),
  fc
    .string({ unit: 'grapheme', minLength: 1, maxLength: 4 })
    .filter((text) => !text.includes('\0'))
    .map((text) => JSON.stringify(text)),
);
const vector = fc
  .tuple(fc.constantFrom(...ATOMS), fc.constantFrom('', '()', '(1)'), fc.constantFrom('', ' | NA'))
  .map((parts) => parts.join(''));
const { spelling } = fc.letrec((tie) => {
  const fields = fc
    .uniqueArray(fc.tuple(name, tie('spelling')), {
      minLength: 1,
      maxLength: 3,
      selector: ([key]) => key.replaceAll('"', ''),
    })
    .map((pairs) => pairs.map(([key, type]) => `${key}=${type}`).join(' ,\n'));
  return {
    spelling: fc.oneof(
      { maxDepth: 4 },
      vector,
      fc.constantFrom('any', 'raw', 'NULL', 'data.frame', `"a" | 'b\\'' | NA`),
      vector.map((inner) => `named(${inner})`),
      vector.map((inner) => `matrix(${inner})`),
      tie('spelling').map((inner) => `list_of(${inner})`),
      tie('spelling').map((inner) => `named(list_of(${inner}))`),
      fields.map((inner) => `list(${inner})`),
      fields.map((inner) => `data.frame(${inner})`),
      fc.tuple(tie('spelling'), tie('spelling')).map((pair) => pair.join('|')),
    ),
  };
});

const refusalOf = (text) => {
  try {
    return void parseType(text);
  } catch (error) {
    return error;
  }
};

test('a type is spelt as it is read', () => {
  fc.assert(
    fc.property(spelling, (text) => {
      const type = parseType(text);
      expect(parseType(spell(type))).toEqual(type);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('any text is a type, or is refused with a suggestion that is one', () => {
  const piece = fc.constantFrom(
    ...'( ) | , = " \' \\ ` [ ] 1 2 : ? NA NULL list list_of named matrix numerc data.frame'.split(' '),
    ' ',
    '\0',
    '\ud800',
  );
  const damaged = fc
    .tuple(spelling, fc.nat(), fc.nat(5), fc.oneof(piece, fc.constant('')))
    .map(([text, at, cut, added]) => {
      const place = at % text.length;
      return text.slice(0, place) + added + text.slice(place + cut);
    });
  const soup = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(fc.oneof(damaged, soup, fc.string({ unit: 'binary' })), (text) => {
      const refusal = refusalOf(text);
      if (!refusal) return;
      expect(refusal).toMatchObject({ code: 'INVALID_CALL', message: expect.stringContaining('is not a type') });
      const suggestion = /\. Did you mean '(.*)'\?$/s.exec(refusal.message)?.[1];
      if (suggestion) expect(refusalOf(suggestion)).toBeUndefined();
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test.each([
  ['list_of('.repeat(5000), 'nested more than'],
  ['numeric | '.repeat(10_000), 'characters long'],
  [`"${'\\'.repeat(40_001)}`, 'stands where'],
  ['list(a = numeric, a = integer)', "'a' is named twice"],
  ['', 'it ends before a type'],
])('refusal %# names its cause', (text, cause) => {
  expect(refusalOf(text).message).toContain(cause);
});

test.each([
  ['numerc(1)', 'numeric(1)'],
  ['Numeric', 'numeric'],
  ['double(1)', 'numeric(1)'],
  ['string[]', 'character'],
  ['numeric(2)', 'numeric'],
  ['numeric(1', 'numeric(1)'],
  ['numeric vector', 'numeric'],
  ['date(1) or null', 'Date(1) | NULL'],
  ['character(1)?', 'character(1) | NULL'],
  ['tibble(id = chr, when = datetime)', 'data.frame(id = character, when = POSIXct)'],
  ['dataframe(id: character)', 'data.frame(id = character)'],
  ['c("a", "b")', '"a" | "b"'],
  ['list', 'list_of(any)'],
  ['list(strng(1))', 'list_of(character(1))'],
  ['named(data.frame)', 'named(list_of(data.frame))'],
  ['matrix', 'matrix(numeric)'],
  ['NA', 'logical(1) | NA'],
])('%s is refused, for %s', (text, nearest) => {
  expect(refusalOf(text).message).toContain(`Did you mean '${nearest}'?`);
});
