import { randomBytes } from 'node:crypto';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { expect, test } from 'vitest';
import { unpackSnappy } from '#tables/parquet/snappy.js';

test.for([10, 61, 300, 65_536, 200_000])('unpacks %i bytes that snappy cannot shorten, and that it can', (size) => {
  for (const bytes of [randomBytes(size), Buffer.alloc(size, 'ab')]) {
    expect(Buffer.from(unpackSnappy(snappyCompress(bytes), size)).equals(bytes)).toBe(true);
  }
});

test('refuses literals that run past their page', () => {
  const packed = snappyCompress(randomBytes(300));
  expect(() => unpackSnappy(packed.subarray(0, -1), 300)).toThrow();
});
