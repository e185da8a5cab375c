import { chmodSync, readdirSync, rmdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** Removes a folder of ours, even one that R made read-only. What cannot go now goes with the pool's folder. */
export function removeFolder(path: string): void {
  const everything = { recursive: true, force: true, maxRetries: 2, retryDelay: 10 };
  const ways = [
    () => rmdirSync(path),
    () => rmSync(path, everything),
    () => {
      unlock(path);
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

function unlock(folder: string): void {
  chmodSync(folder, 0o700);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) unlock(join(folder, entry.name));
  }
}
