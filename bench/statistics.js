const ascending = (values) => values.toSorted((a, b) => a - b);

export function median(values) {
  const sorted = ascending(values);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Two of the values, between which the true median lies with 95% confidence. Fewer than six values give no bounds. */
export function medianInterval(values) {
  const count = values.length;
  // The number of values below the true median is binomial. Leave out as many at each end as 2.5% allows.
  let rank = 0;
  for (let chance = 0.5 ** count, tail = chance; tail <= 0.025; tail += chance) {
    rank++;
    chance *= (count - rank + 1) / rank;
  }
  const sorted = ascending(values);
  return rank === 0 ? [-Infinity, Infinity] : [sorted[rank - 1], sorted[count - rank]];
}

/** Round by round, how many times as fast the first contender was as the second. */
export const speedRatios = (ours, theirs, { isRate }) =>
  ours.map((figure, round) => (isRate ? figure / theirs[round] : theirs[round] / figure));
