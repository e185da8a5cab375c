import { statSync } from 'node:fs';
import { join } from 'node:path';
import { packageFiles } from './source-packages.js';

const POLL_MS = 250;

/**
 * Calls `onChange` once a change to the packages' files has settled, and returns a function that stops watching.
 * It polls: file events are lost on container mounts, and when an editor replaces a file or folder.
 */
export function watchPackages(folders: string[], onChange: () => void): () => void {
  let reported = '';
  let previous = '';
  const timer = setInterval(() => {
    const stamp = stampOf(folders);
    if (stamp === previous && stamp !== reported) {
      reported = stamp;
      onChange();
    }
    previous = stamp;
  }, POLL_MS).unref();
  return () => clearInterval(timer);
}

function stampOf(folders: string[]): string {
  try {
    const paths = folders.flatMap((folder) => packageFiles(folder).map((file) => join(folder, file)));
    return paths.map((path) => `${path} ${statSync(path).ctimeMs}`).join();
  } catch {
    return 'changing';
  }
}
