import { r } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromJson, toJson } from '#client/json.js';
import { encodeArguments } from '#protocol/values/arguments.js';
import { data, SEEDED } from '../../protocol/test/arbitraries.js';

const viaJson = (value) => fromJson(JSON.parse(JSON.stringify(toJson(value))));

test('any plain value survives JSON', () => {
  const values = fc.oneof(data, fc.constantFrom({ $ref: 'base::c' }, { $object: { $x: 1 } }, 2n ** 53n));
  fc.assert(
    fc.property(values, (value) => void expect(encodeArguments([viaJson(value)])).toEqual(encodeArguments([value]))),
    SEEDED,
  );
});

test.each([
  [{ $named: { a: { $number: 'NaN' } } }, r.named({ a: Number.NaN })],
  [{ $formula: 'y ~ x' }, r.formula('y ~ x')],
  [{ $int: [1, null] }, r.int([1, null])],
  [{ $list: [1] }, r.list([1])],
  [{ $date: '2020-01-02' }, r.date('2020-01-02')],
  [{ $factor: { values: ['a'], levels: ['b', 'a'] } }, r.factor(['a'], { levels: ['b', 'a'] })],
  [{ $matrix: [[1, 2]] }, r.matrix([[1, 2]])],
  [{ $dataFrame: { a: [1] } }, r.dataFrame({ a: [1] })],
])('%j is the value that r builds', (json, value) => {
  expect(encodeArguments([fromJson(json)])).toEqual(encodeArguments([value]));
});

test('no spelling gives code, and each reference is shown to the caller', () => {
  expect(() => fromJson({ $code: '1' })).toThrow(expect.objectContaining({ code: 'FORBIDDEN' }));
  expect(() => fromJson({ $formual: 'y ~ x' })).toThrow("Did you mean '$formula'?");
  const seen = [];
  fromJson([{ a: { $list: [{ $ref: 'base::c' }] } }], (name) => seen.push(name));
  expect(seen).toEqual(['base::c']);
});

test("an 'exact' result, as another client's job may have, is written in its plain form", () => {
  expect(toJson(r.dataFrame({ n: r.int([1, null]), kind: r.factor(['a', 'b']) }))).toEqual([
    { n: 1, kind: 'a' },
    { n: null, kind: 'b' },
  ]);
});
