import { r } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildCall, callTarget, evalTarget } from '#client/build-call.js';
import { inputHash } from '#protocol/call.js';
import { data, SEEDED } from './arbitraries.js';

const hash = (args, options = {}, target = callTarget('base', 'c')) => inputHash(buildCall(target, args, options));

test('equal calls hash alike', () => {
  fc.assert(
    fc.property(
      fc.clone(fc.array(data, { maxLength: 3 }), 2),
      ([one, other]) => void expect(hash(one)).toBe(hash(other)),
    ),
    SEEDED,
  );
});

test('ways of writing one call hash alike', () => {
  const zero = Number('0');
  expect(hash({ a: 1, b: undefined })).toBe(hash([r.named({ a: 1n })]));
  expect(hash([[1, 2]])).toBe(hash([Float64Array.of(1, 2)]));
  expect(hash([zero / zero])).toBe(hash([Number.NaN]));
  expect(hash([], { files: { a: '1', b: '2' } })).toBe(hash([], { files: { b: Buffer.from('2'), a: '1' } }));
  expect(hash([], { timeout: 5, cache: { ttl: 9 }, priority: 3, plots: { width: 800 } })).toBe(hash([]));
});

test('a call in a shared R hashes apart from the same call in a clean one', () => {
  const call = buildCall(callTarget('base', 'c'), [], {});
  expect(inputHash({ ...call, restore: 'chunk' })).not.toBe(inputHash(call));
});

test('calls that R can tell apart hash differently', () => {
  const values = [
    0,
    -0,
    '0',
    false,
    r.int(0),
    null,
    [null],
    Number.NaN,
    'NA',
    [],
    {},
    r.list([0]),
    r.factor('0'),
    new Date(0),
  ];
  const hashes = [
    ...[
      ...values,
      r.code('0'),
      r.formula('0'),
      Uint8Array.of(0),
      ['a', 'b'],
      ['ab'],
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ].map((value) => hash([value])),
    ...[[], [0, 1], [1, 0], { x: 0 }, { y: 0 }].map((args) => hash(args)),
    ...[{ seed: 0 }, { seed: 1 }, { output: 'text' }, { plots: false }, { plots: { dpi: 97 } }, { hash: 'x' }].map(
      (options) => hash([], options),
    ),
    ...[{ a: 'bc' }, { ab: 'c' }, { a: '' }, { 'a/': '' }, { a: { data: '', executable: true } }].map((files) =>
      hash([], { files }),
    ),
    ...[callTarget('bas', 'ec'), callTarget('base', 'C'), evalTarget('base::c')].map((target) => hash([], {}, target)),
  ];
  expect(new Set(hashes).size).toBe(hashes.length);
});
