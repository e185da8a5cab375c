import { gunzipSync } from 'node:zlib';
import { PACKAGE_NAME } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import { isGzip } from '#runtime/libraries/archive.js';
import { type Dependency, parseDcf, requirementsOf } from '#runtime/libraries/description.js';
import { CONTRIB, type Repository } from './repository.js';
import { compareVersions, VERSION } from './versions.js';
import { R_SERIES } from './webr-release.js';

/** One version of a package, as a repository offers it or the lock file pins it. */
export interface Release {
  name: string;
  version: string;
  repository: string;
  /** Relative to the repository's folder for this version of R. */
  file: string;
  requires: Dependency[];
  sha256?: string;
  md5?: string;
}

export interface RepositoryIndex {
  url: string;
  names: string[];
  /** By repository, and within each the newest first. */
  releasesOf(name: string): Release[];
}

export async function readIndexes(repositories: Repository[]): Promise<RepositoryIndex> {
  const indexes = await Promise.all(repositories.map(readIndex));
  return {
    url: indexes.map(({ url }) => url).join(' with '),
    names: indexes.flatMap(({ names }) => names),
    releasesOf: (name) => indexes.flatMap((index) => index.releasesOf(name)),
  };
}

async function readIndex(repository: Repository): Promise<RepositoryIndex> {
  const { url } = repository;
  const records = parseIndex(await downloadIndex(repository), url).filter(
    (record) => PACKAGE_NAME.test(record.Package ?? '') && VERSION.test(record.Version ?? ''),
  );
  return {
    url,
    names: records.map((record) => record.Package),
    // Requirements are parsed on demand, so that one malformed record does not spoil the rest.
    releasesOf: (name) =>
      records
        .filter((record) => record.Package === name)
        .map((record) => toRelease(record, url))
        .sort((a, b) => compareVersions(b.version, a.version)),
  };
}

async function downloadIndex(repository: Repository): Promise<Buffer> {
  // Object stores answer 403 for a file that does not exist.
  const compressed = await repository.get('PACKAGES.gz').catch((error: DroverError) => {
    if (error.code !== 'FORBIDDEN') throw error;
  });
  const bytes = compressed ?? (await repository.get('PACKAGES'));
  if (bytes) return bytes;
  throw new DroverError(
    'NOT_FOUND',
    `${repository.url} has no wasm packages for R ${R_SERIES}: ${CONTRIB}/PACKAGES is missing. ` +
      'Give --repo the root of a wasm repository.',
  );
}

function parseIndex(bytes: Buffer, url: string): Record<string, string>[] {
  try {
    return parseDcf((isGzip(bytes) ? gunzipSync(bytes) : bytes).toString());
  } catch (error) {
    throw new DroverError(
      'UNAVAILABLE',
      `The package index of ${url} is unreadable: ${messageOf(error)}. Check --repo.`,
    );
  }
}

function toRelease(record: Record<string, string>, repository: string): Release {
  const { Package: name, Version: version, Path: folder, File: file = `${name}_${version}.tgz` } = record;
  try {
    return {
      name,
      version,
      repository,
      file: folder ? `${folder}/${file}` : file,
      requires: requirementsOf(record),
      sha256: record.SHA256?.toLowerCase(),
      md5: record.MD5sum?.toLowerCase(),
    };
  } catch (error) {
    throw new DroverError('UNAVAILABLE', `The index of ${repository} is wrong about '${name}': ${messageOf(error)}.`);
  }
}
