import { closest, distance } from 'fastest-levenshtein';

/** A sentence, with a leading space, that suggests the candidate nearest to a misspelt name; or nothing. */
export function didYouMean(
  name: string,
  candidates: readonly string[],
  mostEdits = Math.max(2, name.length / 3),
): string {
  if (candidates.length === 0 || name.length > 100) return '';
  const lower = candidates.map((candidate) => candidate.toLowerCase());
  const best = closest(name.toLowerCase(), lower);
  if (distance(name.toLowerCase(), best) > mostEdits) return '';
  return ` Did you mean '${candidates[lower.indexOf(best)]}'?`;
}
