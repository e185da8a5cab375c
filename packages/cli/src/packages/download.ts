import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DroverError, messageOf } from '#protocol/errors.js';
import { parseDcf } from '#runtime/libraries/description.js';
import { unpackLibrary } from '#runtime/libraries/unpack.js';
import type { LockedRelease } from './lock-file.js';
import type { Repository } from './repository.js';
import type { Release } from './repository-index.js';
import { compareVersions } from './versions.js';

/** Downloads and checks a release, and leaves the package in `staging/NAME`. */
export async function download(
  release: Release,
  repository: Repository,
  staging: string,
  signal: AbortSignal,
): Promise<LockedRelease> {
  const { name, version, file } = release;
  const subject = `${name} ${version} from ${repository.url}`;
  const wayOut = `To take what the repository offers now, run 'drover packages add ${name} --repo ${repository.url}'.`;
  const bytes = await repository.get(file, signal);
  if (!bytes) throw new DroverError('NOT_FOUND', `Cannot download ${subject}: ${file} is not there. ${wayOut}`);

  const algorithm = release.sha256 ? 'sha256' : 'md5';
  const expected = release[algorithm];
  const actual = digest(algorithm, bytes);
  if (expected && actual !== expected) {
    throw new DroverError(
      'PACKAGE_CHANGED',
      `The checksum of ${subject} is wrong: expected ${algorithm} ${expected}, got ${actual}. ` +
        `It was rebuilt, or damaged on the way. ${wayOut}`,
    );
  }
  await unpackPackage(release, bytes, staging).catch((error: Error) => {
    throw new DroverError('INVALID_CALL', `Cannot install ${subject}: ${messageOf(error.cause ?? error)}`);
  });
  return { ...release, sha256: digest('sha256', bytes) };
}

function digest(algorithm: string, bytes: Buffer): string {
  return createHash(algorithm).update(bytes).digest('hex');
}

async function unpackPackage({ name, version }: Release, bytes: Buffer, staging: string): Promise<void> {
  // A folder of its own keeps one archive from writing into another package.
  const scratch = join(staging, `_${name}`);
  await writeFile(`${scratch}.tgz`, bytes);
  await unpackLibrary(`${scratch}.tgz`, scratch);
  await rm(`${scratch}.tgz`);
  const description = join(scratch, name, 'DESCRIPTION');
  const found = existsSync(description) && parseDcf(await readFile(description, 'utf8'))[0].Version;
  if (!found || compareVersions(found, version) !== 0) {
    throw new Error(
      `the archive holds ${found ? `version ${found}` : 'another package'}. Tell the repository's owner.`,
    );
  }
  await rename(join(scratch, name), join(staging, name));
}
