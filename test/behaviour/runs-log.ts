import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** R source and its Node side: `mark` counts a run of R, and `hold` waits until `release` is called. */
export function runsLog(folder) {
  const log = join(folder, randomUUID());
  mkdirSync(log);
  return {
    // A file for each run: on webR, two that append to one file at once can lose a write.
    mark: `cat('x', file = tempfile('run', '${log}'))`,
    runs: `length(list.files('${log}'))`,
    hold: `while (!file.exists('${log}.go')) Sys.sleep(0.01)`,
    count: () => readdirSync(log).length,
    release: () => writeFileSync(`${log}.go`, ''),
  };
}
