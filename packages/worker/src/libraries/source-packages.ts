import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PACKAGE_NAME } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import type { RuntimeName } from '#protocol/outcome.js';
import type { SourcePackage } from '../thread/messages.js';
import { dependenciesOf, parseDcf } from './description.js';

/** The parts of a source package that decide what it does. */
const PACKAGE_PARTS = [
  'DESCRIPTION',
  'NAMESPACE',
  'R',
  'data',
  'inst',
  'src',
  'tools',
  'exec',
  'configure',
  'configure.win',
];

/** Editors' leftovers, and what an earlier build left in `src`. */
const IGNORED = /(~|\.swp)$|^\.#|^\.DS_Store$/;
const BUILT = /^src\/.*\.(o|so|dll)$/;

/** Copies source packages, so that an R which starts later loads the same code. Each comes after those it needs. */
export function snapshotPackages(folders: string[], into: string, runtime: RuntimeName): SourcePackage[] {
  const packages = folders.map((folder, index) => {
    try {
      return snapshot(folder, join(into, `source-${index}`), runtime);
    } catch (cause) {
      throw cause instanceof DroverError ? cause : refusal(folder, `could not be read: ${messageOf(cause)}`);
    }
  });
  const twin = packages.find(({ name }, index) => packages.findIndex((other) => other.name === name) < index);
  if (twin) throw new DroverError('INVALID_CALL', `Two source packages are named '${twin.name}'.`);
  const ordered = new Set<SourcePackage>();
  const place = (source: SourcePackage, path: SourcePackage[]): void => {
    if (path.includes(source)) throw new DroverError('INVALID_CALL', `The package '${source.name}' depends on itself.`);
    const needs = dependenciesOf(source.description).map(({ name }) => name);
    for (const other of packages) if (needs.includes(other.name)) place(other, [...path, source]);
    ordered.add(source);
  };
  for (const source of packages) place(source, []);
  return [...ordered];
}

export function packageFiles(folder: string): string[] {
  return PACKAGE_PARTS.flatMap((part) => filesUnder(folder, part)).filter((file) => !BUILT.test(file));
}

function snapshot(folder: string, path: string, runtime: RuntimeName): SourcePackage {
  const refuse = (reason: string): DroverError => refusal(folder, reason);
  for (const part of ['DESCRIPTION', 'NAMESPACE']) {
    if (!existsSync(join(folder, part))) throw refuse(`has no ${part} file.`);
  }
  if (existsSync(join(folder, 'Meta', 'package.rds')))
    throw refuse("is already installed. Give its parent folder to 'libraries'.");
  const description = readDescription(folder);
  if (!PACKAGE_NAME.test(description.Package ?? '') || !description.Version) {
    throw refuse('needs a valid Package and Version in its DESCRIPTION.');
  }
  const files = packageFiles(folder);
  const compiled = files.some((file) => /^src\/.*\.(c|cc|cpp|f|f90|f95|m|mm|rs)$/i.test(file));
  if (compiled && runtime === 'webr') {
    throw refuse(
      `has compiled code, which webR cannot build. Use runtime 'rscript', or build '${description.Package}' with rwasm and give the .tgz to 'libraries'.`,
    );
  }
  const hash = createHash('sha256');
  for (const file of files) {
    const bytes = readFileSync(join(folder, file));
    const data = file === 'NAMESPACE' || /^R\/.*\.[RrSsq]$/.test(file) ? Buffer.from(decode(bytes)) : bytes;
    hash.update(`${file}\0${data.length}\0`).update(data);
    mkdirSync(dirname(join(path, file)), { recursive: true });
    writeFileSync(join(path, file), data, { mode: statSync(join(folder, file)).mode | 0o600 });
  }
  return { name: description.Package, path, hash: hash.digest('hex'), compiled, description };
}

function readDescription(folder: string): Record<string, string> {
  try {
    const [description = {}] = parseDcf(decode(readFileSync(join(folder, 'DESCRIPTION'))));
    dependenciesOf(description);
    return description;
  } catch (error) {
    throw refusal(folder, `has a faulty DESCRIPTION. ${messageOf(error)}`);
  }
}

function refusal(folder: string, reason: string): DroverError {
  return new DroverError('INVALID_CALL', `The package in '${folder}' ${reason}`);
}

/** R source is UTF-8, with or without a byte-order mark, or else Latin-1, which R reads as Windows-1252. */
function decode(bytes: Buffer): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Loaded only now, as every start comes through this file.
    const iconv: typeof import('iconv-lite') = createRequire(import.meta.url)('iconv-lite');
    return iconv.decode(bytes, 'windows-1252');
  }
}

function filesUnder(root: string, path: string): string[] {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.isFile() ? [path] : [];
  const names = readdirSync(join(root, path)).filter((name) => !IGNORED.test(name));
  return names.sort().flatMap((name) => filesUnder(root, `${path}/${name}`));
}
