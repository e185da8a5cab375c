import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ENVELOPE_FORMAT, open, PIECE_BYTES, seal } from '#protocol/envelope.js';
import { pack, unpack } from '#protocol/pack.js';
import { damaged, SEEDED } from './arbitraries.js';

const noise = randomBytes(3 * PIECE_BYTES);
const size = fc.oneof(fc.nat(100), fc.constantFrom(PIECE_BYTES - 1, PIECE_BYTES, PIECE_BYTES + 1, 2 * PIECE_BYTES));
const segment = fc.tuple(fc.nat(1000), size).map(([from, length]) => noise.subarray(from, from + length));
const value = fc.record({
  args: fc.array(fc.tuple(fc.string(), segment), { maxLength: 3 }),
  files: fc.array(fc.record({ path: fc.string(), data: fc.option(segment) }), { maxLength: 2 }),
  timeout: fc.constantFrom(1, 0.5, Infinity),
});

const reader = (envelope) => async (at) => (at < envelope.pieces ? envelope.piece(at) : null);

test('gives back what was sealed, whichever way its segments fall into pieces', async () => {
  const property = fc.asyncProperty(value, async (sent) => {
    const envelope = seal(sent);
    const opened = await open(envelope.header, reader(envelope));
    expect(pack(opened.value).equals(pack(sent))).toBe(true);
    expect(envelope.header.length).toBeLessThan(1000);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 60 });
});

test('opens or refuses a damaged header, and allocates no more than is stored', async () => {
  const envelope = seal({
    args: [['x', noise.subarray(0, 70)]],
    files: [{ data: noise.subarray(0, 9) }, { data: null }],
  });
  const hostile = fc.record({ size: fc.oneof(fc.nat(100), fc.integer(), fc.double()), value: fc.anything() });
  const headers = fc.oneof(
    damaged(fc.constant(envelope.header)),
    hostile.map((header) => pack(header, ENVELOPE_FORMAT)),
    fc.anything().map((length) => pack({ size: 79, value: { $bytes: length } }, ENVELOPE_FORMAT)),
    fc.uint8Array().map((bytes) => Buffer.of(ENVELOPE_FORMAT, ...bytes)),
  );
  const verdicts = new Set();
  const property = fc.asyncProperty(headers, async (header) => {
    const end = await open(header, reader(envelope)).catch((error) => error);
    verdicts.add(end.code);
    if (end instanceof Error) expect(`${end.code} ${end.message}`).toMatch(/^INVALID_CALL Data stored in Redis/);
    else expect(unpack(header, ENVELOPE_FORMAT).size).toBeLessThanOrEqual(79);
  });
  await fc.assert(property, { ...SEEDED, numRuns: 4000 });
  expect([...verdicts].sort()).toEqual(['INVALID_CALL', undefined]);
});

test.each([
  ['a size past the limit', { size: 2 ** 40 }, 'not a possible one'],
  ['a size that no piece bears out', { size: 2 ** 28 }, 'piece 512 is missing'],
  ['a segment past the end', { size: 0, value: { $bytes: 1 } }, 'runs past its end'],
  ['endless nesting', { size: 0, value: [[[[[[[[[[[]]]]]]]]]]] }, 'nested too deeply'],
])('refuses %s at once', async (_name, header, message) => {
  const before = process.memoryUsage().arrayBuffers;
  await expect(open(pack(header, ENVELOPE_FORMAT), async () => null)).rejects.toThrow(message);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(PIECE_BYTES);
});

test.each([
  ['missing', () => null],
  ['of the wrong size', (piece) => piece.subarray(1)],
])('names a piece that is %s', async (problem, change) => {
  const envelope = seal({ value: noise });
  const read = async (at) => (at === 1 ? change(envelope.piece(at)) : envelope.piece(at));
  await expect(open(envelope.header, read)).rejects.toThrow(`piece 1 is ${problem}`);
});
