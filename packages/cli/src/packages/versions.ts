import type { Dependency } from '#runtime/libraries/description.js';

export const VERSION = /^\d+([.-]\d+)*$/;

export function satisfies(actual: string, { operator, version }: Dependency): boolean {
  // A requirement on R may name a Subversion revision, which says nothing about a release.
  if (version === undefined || version.startsWith('r')) return true;
  const order = compareVersions(actual, version);
  if (operator === '!=') return order !== 0;
  return operator?.includes(order === 0 ? '=' : order > 0 ? '>' : '<') ?? true;
}

export function compareVersions(left: string, right: string): number {
  const [a, b] = [left, right].map((version) => version.split(/[.-]/).map(Number));
  for (let part = 0; part < Math.max(a.length, b.length); part++) {
    const difference = (a[part] ?? 0) - (b[part] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}
