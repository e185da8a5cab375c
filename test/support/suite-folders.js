// Removes the temporary folders that setup.ts cannot: Vitest runs no hook of a file whose tests are all left out.
import { readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function nameSuiteFolders() {
  const prefix = `t${process.pid.toString(36)}-`;
  process.env.SUITE_PREFIX = prefix;
  return () => {
    for (const name of readdirSync(tmpdir()).filter((entry) => entry.startsWith(prefix))) {
      rmSync(join(tmpdir(), name), { recursive: true, force: true });
    }
  };
}
