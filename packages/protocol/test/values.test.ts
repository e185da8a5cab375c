import { r } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeArguments } from '#protocol/values/arguments.js';
import { fromJs } from '#protocol/values/from-js.js';
import { serialize } from '#protocol/values/serialize.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { data, SEEDED, stableData } from './arbitraries.js';

const encode = (value) => serialize(fromJs(value));

test('parsing and writing again gives the same bytes', () => {
  fc.assert(
    fc.property(data, (value) => void expect(serialize(unserialize(encode(value)))).toEqual(encode(value))),
    SEEDED,
  );
});

test('data comes back as it went', () => {
  fc.assert(
    fc.property(stableData, (value) => void expect(toPlain(unserialize(encode(value)))).toEqual(value)),
    SEEDED,
  );
});

const cycle = {};
cycle.self = [cycle];

test.each([
  [cycle, /contains itself/],
  [Symbol('s'), /a symbol/],
  [new Map(), /a Map/],
  [Promise.resolve(), /a Promise/],
  [new Date(Number.NaN), /invalid Date/],
  ['\ud800', /lone surrogate/],
  [[r.named({ a: 1 })], /r.named/],
  [r.exact({ type: 'double', values: [1] }), /Float64Array/],
  [r.exact({ type: 'other' }), /not a type/],
])('names the argument that R cannot hold: %#', (value, reason) => {
  expect(() => encodeArguments({ wrong: value })).toThrow(new RegExp(`^Argument 'wrong': .*${reason.source}`));
});

test.each([
  [() => r.int(1.5), /whole numbers.*1.5/],
  [() => r.int(-(2 ** 31)), /whole numbers/],
  [() => r.factor(['a'], { levels: ['b'] }), /among its levels; got 'a'/],
  [() => r.date('2023-02-30'), /real day/],
  [() => r.matrix([[1], [1, 2]]), /rows of one length/],
  [() => r.dataFrame({ a: [1], b: [1, 2] }), /columns of one length/],
  [() => r.ref('stats:::Pillai'), /package::name/],
  [() => r.formula(''), /not empty/],
])('a builder refuses bad input: %#', (build, message) => {
  expect(build).toThrow(message);
});
