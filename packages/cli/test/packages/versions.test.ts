import { expect, test } from 'vitest';
import { satisfies } from '#cli/packages/versions.js';

test.each([
  ['>=', [false, true, true]],
  ['>', [false, false, true]],
  ['<=', [true, true, false]],
  ['<', [true, false, false]],
  ['==', [false, true, false]],
  ['!=', [true, false, true]],
])('%s compares versions part by part', (operator, expected) => {
  const constraint = { name: 'a', operator, version: '1.9.2' };
  expect(['1.9', '1.9-2', '1.10'].map((version) => satisfies(version, constraint))).toEqual(expected);
});
