import { expect, test } from 'vitest';
import { latency, throughput } from '../../bench/measures.js';
import { verdictOf } from '../../bench/report.js';
import { medianInterval } from '../../bench/statistics.js';

// The ranks are those of the sign test's tables.
test.each([
  [5, [-Infinity, Infinity]],
  [6, [1, 6]],
  [9, [2, 8]],
  [21, [6, 16]],
  [100, [40, 61]],
])('the median of %i values lies between the ranks %j', (count, ranks) => {
  expect(medianInterval(Array.from({ length: count }, (_, at) => count - at))).toEqual(ranks);
});

test.each([
  [throughput, { share: 0.85 }, [86, 90], 'yes'],
  [throughput, { share: 0.85 }, [80, 84], 'no'],
  [throughput, { share: 0.85 }, [80, 90], 'unclear'],
  [latency, { share: 0.9 }, [80, 110], 'yes'],
  [latency, { share: 0.9 }, [112, 120], 'no'],
  [latency, { addedMs: 1 }, [99, 100.9], 'yes'],
  [latency, { addedMs: 1 }, [101.1, 102], 'no'],
])('beside a build whose figure is 100, case %#', (measure, bound, [low, high], verdict) => {
  const figures = { ours: [low, high, low, high, low, high], theirs: Array(6).fill(100) };
  expect(verdictOf({ row: { measure, bound }, figures })).toBe(verdict);
});
