import { type FSWatcher, watch } from 'node:fs';
import { join } from 'node:path';
import { namesIn } from '../system/time-of.js';

/** Only on Linux is each package watched too. On Windows that would keep an install from replacing its folder. */
const WATCHES_PACKAGES = process.platform === 'linux';
const POLL_MS = 250;
/** A poll reads every package's time, which is most of an idle worker's CPU. */
const QUIET_POLL_MS = WATCHES_PACKAGES ? 2000 : POLL_MS;
/** An install is a burst of events. */
const GATHER_MS = 5;

/**
 * Calls `check` whenever a package may have been installed or removed, and returns a function that stops watching.
 * It also polls, as a network mount sends no file events. It polls quickly while `check` says that a change is under way.
 */
export function watchLibraries(libraries: string[], check: () => boolean): () => void {
  let timer: NodeJS.Timeout;
  let watchers: (FSWatcher | undefined)[] = [];
  let hasEvent = false;
  const onEvent = (): void => {
    if (hasEvent) return;
    hasEvent = true;
    clearTimeout(timer);
    timer = setTimeout(look, GATHER_MS).unref();
  };
  const watchAll = (): void => {
    const earlier = watchers;
    const packages = WATCHES_PACKAGES ? libraries.flatMap(packagesIn) : [];
    watchers = [...libraries, ...packages].map((folder) => watchFolder(folder, onEvent));
    for (const watcher of earlier) watcher?.close();
  };
  const look = (): void => {
    // An install replaces a package's folder.
    if (hasEvent) watchAll();
    hasEvent = false;
    timer = setTimeout(look, check() ? POLL_MS : QUIET_POLL_MS).unref();
  };
  watchAll();
  timer = setTimeout(look, POLL_MS).unref();
  return () => {
    clearTimeout(timer);
    for (const watcher of watchers) watcher?.close();
  };
}

function packagesIn(library: string): string[] {
  return namesIn(library).map((name) => join(library, name));
}

/** A folder that cannot be watched is left to the poll. */
function watchFolder(folder: string, onEvent: () => void): FSWatcher | undefined {
  try {
    return watch(folder, { persistent: false }, onEvent).on('error', () => {});
  } catch {
    return undefined;
  }
}
