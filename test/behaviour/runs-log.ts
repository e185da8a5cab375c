import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** R source and its Node side: `mark` counts a run of R, and `hold` waits until `release` is called. */
export function runsLog(folder) {
  const log = join(folder, randomUUID());
  return {
    mark: `cat('x', file = '${log}', append = TRUE)`,
    runs: `file.size('${log}')`,
    hold: `while (!file.exists('${log}.go')) Sys.sleep(0.01)`,
    count: () => (existsSync(log) ? readFileSync(log).length : 0),
    release: () => writeFileSync(`${log}.go`, ''),
  };
}
