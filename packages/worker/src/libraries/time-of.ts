import { statSync } from 'node:fs';

/** When a file or folder last changed, or 0 if it is not there. */
export function timeOf(path: string): number {
  try {
    return statSync(path, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  } catch {
    return 0;
  }
}
