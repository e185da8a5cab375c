import { r } from 'drover';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildCall, callTarget } from '#client/build-call.js';
import { fromJson } from '#client/json.js';
import { toValue } from '#client/result.js';
import { readCall, readItem } from '#protocol/call-schema.js';
import { pack } from '#protocol/pack.js';
import { encodeArguments } from '#protocol/values/arguments.js';
import { vetArguments } from '#worker/thread/policy.js';
import { accepts, damaged, data, SEEDED } from '../../../protocol/test/arbitraries.js';

const environment = {
  type: 'environment',
  parent: { type: 'sharedEnvironment', name: 'global' },
  names: ['self'],
  values: [],
};
environment.values.push(environment);
const closure = {
  type: 'closure',
  formals: { type: 'null' },
  body: { type: 'language', values: [{ type: 'symbol', name: 'f' }], tags: [null] },
  environment,
};
const rich = fc.constantFrom(
  r.matrix(
    [
      [1, 2],
      [3, 4],
    ],
    { colNames: ['a', 'b'] },
  ),
  r.factor(['a']),
  r.dataFrame({ a: [1, 2] }),
  r.code('1'),
  r.exact(closure),
);
const serialized = fc.oneof(data, rich).map((value) => encodeArguments([value])[0][1]);
const calls = fc
  .array(data, { maxLength: 2 })
  .map((args) => pack(buildCall(callTarget('base', 'c'), args, { files: { a: 'b' } })));
const tag = fc.constantFrom(
  ...'$named $formula $ref $int $list $date $dataFrame $factor $matrix $object $number $bigint $datetime $bytes values rows levels'.split(
    ' ',
  ),
);
const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.jsonValue({ maxDepth: 1 }),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(tag, tie('value'), { maxKeys: 2 }),
  ),
})).value;

test.each([
  ['arguments', damaged(serialized), (bytes) => vetArguments([['', bytes]], { allowCode: true })],
  ['plain results', damaged(serialized), (value) => toValue({ output: 'plain', value }, [])],
  ['exact results', damaged(serialized), (value) => toValue({ output: 'exact', value }, [])],
  ['stored calls', damaged(calls), readCall],
  ['stored items', damaged(serialized.map((bytes) => pack({ args: [['', bytes]] }))), readItem],
  ['JSON arguments', json, (value) => encodeArguments([fromJson(value)])],
])('damaged %s are accepted or refused', (_name, inputs, decode) => {
  const verdicts = new Set();
  fc.assert(
    fc.property(inputs, (input) => void verdicts.add(accepts(() => decode(input)))),
    { ...SEEDED, numRuns: 3000 },
  );
  expect(verdicts.size).toBe(2);
});
