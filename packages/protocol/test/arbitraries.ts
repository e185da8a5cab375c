import fc from 'fast-check';

export const SEEDED = { seed: 20_261_220, numRuns: 200 };

const text = fc.string({ unit: 'binary' }).filter((value) => !value.includes('\0'));
const key = fc.oneof(text.filter(Boolean), fc.constantFrom('a', 'b', '__proto__', 'constructor'));
const date = fc.date({ min: new Date('1800-01-01'), max: new Date('2200-01-01'), noInvalidDate: true });
const scalar = fc.oneof(fc.double(), text, fc.boolean(), date, fc.constant(null));

/** Anything that is accepted as an argument. */
export const data = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.uint8Array(),
    fc.array(fc.option(fc.double())),
    fc.array(fc.option(text)),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
})).value;

/** Data whose plain result is itself: no array is short enough to be a scalar, or a table with holes. */
export const stableData = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.uint8Array(),
    ...[fc.double(), text, fc.boolean(), date].map((item) => fc.array(fc.option(item), { minLength: 2 })),
    fc.array(fc.record({ n: fc.option(fc.double()), s: scalar }, { noNullPrototype: true }), { minLength: 1 }),
    fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
})).value;

/** Valid bytes with a few changed, cut or repeated. */
export function damaged(valid) {
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255, 254, 127, 19, 2, 4)));
  return fc
    .tuple(valid, fc.array(edit, { maxLength: 4 }), fc.option(fc.nat(), { freq: 2 }))
    .map(([bytes, edits, end]) => {
      const copy = Buffer.from(bytes);
      for (const [at, byte] of edits) copy[at % copy.length] = byte;
      return end === null
        ? copy
        : Buffer.concat([copy.subarray(0, end % copy.length), copy.subarray(end % 7 ? copy.length : 14)]);
    });
}

/** Whether a decoder accepted its input. Anything thrown but a DroverError fails the test. */
export function accepts(decode) {
  try {
    decode();
    return true;
  } catch (error) {
    if (error.name !== 'DroverError') throw error;
    return false;
  }
}
