import { expect, test } from 'vitest';
import { packedPartsOf } from '#protocol/values/packed-strings.js';
import { character } from '#protocol/values/r-value.js';
import { serialize } from '#protocol/values/serialize.js';
import { unserialize } from '#protocol/values/unserialize.js';

const STRINGS = Array.from({ length: 5000 }, (_, at) => [null, '', 'é😀', `string ${at}`][at % 4]);
const inPlace = (bytes) => unserialize(bytes, { inPlace: 'all' });

test('many strings stay packed until they are read, and give the same bytes', () => {
  const bytes = serialize(character(STRINGS));
  const value = inPlace(bytes);
  expect(packedPartsOf(value)).toHaveLength(1);
  expect(serialize(value).equals(bytes)).toBe(true);
  expect(value.values).toEqual(STRINGS);
  value.values[0] = 'changed';
  expect(unserialize(serialize(value)).values[0]).toBe('changed');
});

test.each([0, 3, 4, 9, 10])('a byte that R must not get is not passed on, at %i of a string', (at) => {
  const withByte = (byte) => {
    const bytes = serialize(character(STRINGS));
    bytes[bytes.indexOf('string 4003') + at] = byte;
    return bytes;
  };
  expect(() => serialize(inPlace(withByte(0)))).toThrow(/NUL/);
  expect(serialize(inPlace(withByte(0xff))).includes('\uFFFD')).toBe(true);
});
