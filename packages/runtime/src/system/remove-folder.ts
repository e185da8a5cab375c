import { randomUUID } from 'node:crypto';
import { chmodSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** Of a path below the folder. With one more name, it is still within every system's limit. */
const LONG_PATH = 150;

/**
 * Removes a folder of ours, even one that R made read-only, or nested past the longest path. What cannot go now goes
 * with the pool's folder.
 */
export function removeFolder(path: string): void {
  const everything = { recursive: true, force: true, maxRetries: 2, retryDelay: 10 };
  const ways = [
    () => rmdirSync(path),
    () => rmSync(path, everything),
    () => {
      unlockAndFlatten(path);
      rmSync(path, everything);
    },
  ];
  for (const remove of ways) {
    try {
      remove();
      return;
    } catch {}
  }
}

/** Makes every folder writable, and moves those with long paths up to the root. */
function unlockAndFlatten(root: string): void {
  chmodSync(root, 0o700);
  const folders = [root];
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (!entry.isDirectory()) continue;
      const path = join(folder, entry.name);
      chmodSync(path, 0o700);
      const place = path.length - root.length > LONG_PATH ? join(root, randomUUID()) : path;
      if (place !== path) renameSync(path, place);
      folders.push(place);
    }
  }
}
