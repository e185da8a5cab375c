import { readdirSync, statSync } from 'node:fs';

/** When a file or folder last changed, or 0 if it is not there. */
export function timeOf(path: string): number {
  try {
    return statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  } catch {
    return 0;
  }
}

/** A folder's entries in order, or none if it is not there. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
