import { existsSync, readFileSync } from 'node:fs';
import { PACKAGE_NAME } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import * as z from '#protocol/zod.js';
import type { Release } from './repository-index.js';
import { VERSION } from './versions.js';
import { R_SERIES } from './webr-release.js';

export type LockedRelease = Release & { sha256: string };

const lockSchema = z.object({
  lockfileVersion: z.literal(1),
  r: z.string(),
  packages: z.record(
    z.string().regex(PACKAGE_NAME),
    z.object({
      version: z.string().regex(VERSION),
      repository: z.url({ protocol: /^https?$/ }),
      file: z.string(),
      sha256: z.string().regex(/^[0-9a-f]{64}$/),
      requires: z.array(
        z.object({ name: z.string(), operator: z.string().optional(), version: z.string().optional() }),
      ),
    }),
  ),
});

/** The releases that a lock file pins, or `undefined` when there is no such file. */
export function readLockFile(file: string): LockedRelease[] | undefined {
  if (!existsSync(file)) return undefined;
  const { r, packages } = parseLockFile(file);
  if (r !== R_SERIES) {
    throw new DroverError(
      'INVALID_CALL',
      `The lock file ${file} is for R ${r}, and webR runs R ${R_SERIES}. Delete it and add the packages again.`,
    );
  }
  return Object.entries(packages).map(([name, release]) => ({ name, ...release }));
}

export function formatLockFile(releases: LockedRelease[]): string {
  const packages = Object.fromEntries(
    releases.map(({ name, version, repository, file, sha256, requires }) => [
      name,
      { version, repository, file, sha256, requires },
    ]),
  );
  return `${JSON.stringify({ lockfileVersion: 1, r: R_SERIES, packages }, null, 2)}\n`;
}

function parseLockFile(file: string): z.infer<typeof lockSchema> {
  try {
    return lockSchema.parse(JSON.parse(new TextDecoder().decode(readFileSync(file))));
  } catch (error) {
    const reason =
      error instanceof z.ZodError ? `${error.issues[0].path.join('.')}: ${error.issues[0].message}` : messageOf(error);
    throw new DroverError(
      'INVALID_CALL',
      `Cannot read the lock file ${file} (${reason}). Repair it, or delete it and add the packages again.`,
    );
  }
}
