import { type FSWatcher, watch } from 'node:fs';

const POLL_MS = 250;
/** An install is a burst of events. */
const GATHER_MS = 5;

/**
 * Calls `check` whenever a package may have been installed or removed, and returns a function that stops watching.
 * It also polls: a network mount sends no file events, and a library gets none for a file inside a package.
 */
export function watchLibraries(libraries: string[], check: () => void): () => void {
  const poll = setInterval(check, POLL_MS).unref();
  let soon: NodeJS.Timeout | undefined;
  const onEvent = (): void => {
    soon ??= setTimeout(() => {
      soon = undefined;
      check();
    }, GATHER_MS).unref();
  };
  const watchers = libraries.map((library) => watchFolder(library, onEvent));
  return () => {
    clearInterval(poll);
    clearTimeout(soon);
    for (const watcher of watchers) watcher?.close();
  };
}

/** A folder that cannot be watched is left to the poll. */
function watchFolder(folder: string, onEvent: () => void): FSWatcher | undefined {
  try {
    return watch(folder, { persistent: false }, onEvent).on('error', () => {});
  } catch {
    return undefined;
  }
}
