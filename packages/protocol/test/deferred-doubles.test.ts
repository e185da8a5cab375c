import { r } from 'drover';
import { expect, test } from 'vitest';
import { encodeArguments } from '#protocol/values/arguments.js';
import { fromJs } from '#protocol/values/from-js.js';
import { serialize } from '#protocol/values/serialize.js';

const ODD = [null, Number.NaN, -0, Infinity, undefined, 7n, 0.1];
const long = Array.from({ length: 10_000 }, (_, at) => ODD[at % ODD.length]);

test.each([
  ['alone', long],
  ['twice in a list', { a: long, text: 'odd', b: long, c: r.int(1) }],
  ['as a column', long.map((x) => ({ x, y: true }))],
  ['in a typed array', Float32Array.from(long, Number)],
])('a long array of numbers has the bytes of its vector, %s', (_, value) => {
  const [[, bytes]] = encodeArguments([value]);
  expect(serialize(fromJs(value)).equals(bytes)).toBe(true);
});

test('a number that R cannot hold is refused at the end of a long array', () => {
  expect(() => encodeArguments([[...long, 2n ** 60n]])).toThrow(/^Argument 1: R cannot hold the bigint/);
});
