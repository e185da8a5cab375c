import { expect, test } from 'vitest';
import { causeNameInOlderFailure } from '#queue/redis/older-releases.js';

test.each([
  ["It depends on the job 'a' (shop::load), which failed with R_ERROR: boom", 'shop::load'],
  ["It depends on the batch 'b' (eval), in which 1 of 2 items failed.", 'eval'],
  ["It depends on the job 'a', which has expired.", undefined],
])('finds the cause in what release 0.2 stored: %s', (message, name) => {
  expect(causeNameInOlderFailure({ code: 'DEPENDENCY_FAILED', message })).toBe(name);
  expect(causeNameInOlderFailure({ code: 'R_ERROR', message })).toBeUndefined();
});
