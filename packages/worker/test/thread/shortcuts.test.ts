import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildCall, callTarget, evalTarget } from '#client/build-call.js';
import { namedList } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { flattenReply, flattenTask, unflattenReply, unflattenTask } from '#worker/thread/flat.js';
import { write } from '#worker/thread/request-writer.js';
import { asSmallVector } from '#worker/thread/small-vector.js';
import { damaged, SEEDED } from '../../../protocol/test/arbitraries.js';

const vectors = fc.oneof(
  fc.float64Array({ maxLength: 20 }).map((values) => ({ type: 'double', values })),
  fc.int32Array({ maxLength: 20 }).map((values) => ({ type: 'integer', values })),
  fc.int32Array({ maxLength: 20, min: 0, max: 1 }).map((values) => ({ type: 'logical', values })),
);
const serialized = vectors.map((vector) => serialize(vector));
const asParsed = (bytes) => Buffer.concat(write(namedList(['expression'], [unserialize(bytes)])));

test('a small vector is written as if it had been parsed', () => {
  fc.assert(
    fc.property(serialized, (bytes) => void expect(Buffer.concat(asSmallVector(bytes))).toEqual(asParsed(bytes))),
    SEEDED,
  );
});

test('a damaged vector is left to the parser, unless that reads the same', () => {
  const verdicts = new Set();
  fc.assert(
    fc.property(damaged(serialized), (bytes) => {
      const written = asSmallVector(bytes);
      verdicts.add(written !== undefined);
      if (written) expect(Buffer.concat(written)).toEqual(asParsed(bytes));
    }),
    { ...SEEDED, numRuns: 3000 },
  );
  expect(verdicts.size).toBe(2);
});

/** What arrives at the other thread, and whether it went flat. */
function cross(message, flatten, unflatten) {
  const sent = flatten(message);
  return { arrived: unflatten(structuredClone(sent)), wasFlat: Array.isArray(sent) };
}

const taskOf = (call) => ({
  id: 7,
  work: { kind: 'call', call },
  ahead: [],
  code: undefined,
  sentAt: 9,
  handBack: true,
});
const paste = (options, args = { a: 'é\u{1F600}', '': -1.5 }) => buildCall(callTarget('base', 'paste'), args, options);

test.each([
  ['a plain call', taskOf(paste({})), true],
  ['options', taskOf(paste({ seed: 3, timeout: 5, output: 'text', plots: { format: 'svg', width: 9, dpi: 7 } })), true],
  ['no plots', taskOf(paste({ plots: false })), false],
  ['a file', taskOf(paste({ files: { 'a.txt': 'x' } })), false],
  ['a pin', taskOf(paste({ hash: 'abc' })), false],
  ['a type', taskOf(paste({ returns: 'character' })), false],
  ['an input', taskOf({ ...paste({}), inputs: ['key'] }), false],
  ['a large argument', taskOf(paste({}, ['x'.repeat(2000)])), false],
  ['source', taskOf(buildCall(evalTarget('1'), {}, {})), false],
  ['calls ahead', { ...taskOf(paste({})), ahead: [{ id: 8, call: paste({}) }] }, false],
])('a task with %s reaches its thread whole', (_name, task, wasFlat) => {
  expect(cross(task, flattenTask, unflattenTask)).toEqual({ arrived: structuredClone(task), wasFlat });
});

const value = Uint8Array.from({ length: 256 }, (_, at) => at);
const bare = { output: 'plain', value, plots: [], files: [], runtime: 'rscript', durationMs: 0.5, cached: false };
const replyOf = (outcome, events = []) => ({
  type: 'finished',
  ends: [{ id: 7, runs: [{ outcome, events }], runMs: 0, totalMs: 0 }],
});

test.each([
  ['a bare value', replyOf(bare), true],
  ['output', replyOf(bare, [{ type: 'stdout', text: 'x' }]), false],
  ['a plot', replyOf({ ...bare, plots: [{ format: 'png', data: value }] }), false],
  ['a file', replyOf({ ...bare, files: [{ path: 'a', data: value, executable: false }] }), false],
  ['a failure', replyOf({ failure: { code: 'R_ERROR', message: 'x' } }), false],
  ['nothing', undefined, false],
])('a reply with %s comes back whole', (_name, reply, wasFlat) => {
  expect(cross(reply, flattenReply, unflattenReply)).toEqual({ arrived: reply, wasFlat });
});
