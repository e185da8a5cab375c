import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PACKAGE_NAME } from '#protocol/call.js';
import { DroverError, messageOf } from '#protocol/errors.js';
import type { RuntimeName } from '#protocol/outcome.js';
import { removeFolder } from '../runtime/remove-folder.js';
import type { SourcePackage } from '../thread/messages.js';
import { decode, decodeScript } from './decode.js';
import { dependenciesOf, parseDcf } from './description.js';
import { declaresTypes, problemsOf } from './docs/docs.js';
import { readRoxygen } from './docs/roxygen.js';
import { isScript, snapshotScript } from './scripts.js';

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

const TARBALL = /\.(tar\.gz|tgz|tar)$/i;
const CODE = /^R\/.*\.[RrSsq]$/;

/** The full path of an entry of `packages`. */
export function checkSource(given: string): string {
  const path = resolve(given);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory() || (stats && (isScript(path) || TARBALL.test(path)))) return path;
  const fault = stats
    ? 'is not a folder, an .R script or a .tar.gz'
    : `is not a ${isScript(path) || TARBALL.test(path) ? 'file' : 'folder'}`;
  throw new DroverError('NOT_FOUND', `The option 'packages' names '${path}', which ${fault}.`);
}

/** Copies source packages, so that an R which starts later loads the same code. Each comes after those it needs. */
export async function snapshotPackages(paths: string[], into: string, runtime: RuntimeName): Promise<SourcePackage[]> {
  const packages: SourcePackage[] = [];
  for (const [index, path] of paths.entries()) {
    try {
      packages.push(await snapshotAny(path, join(into, `source-${index}`), runtime));
    } catch (cause) {
      throw cause instanceof DroverError ? cause : refusal(path, `could not be read: ${messageOf(cause)}`);
    }
  }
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

export function checkTypes(packages: SourcePackage[]): void {
  const problems = packages.flatMap(({ docs }) => (docs ? problemsOf(docs) : []));
  if (problems.length > 0) throw new DroverError('INVALID_CALL', problems.join('\n'));
}

export function helpFiles(folder: string): string[] {
  return filesUnder(folder, 'man').filter((file) => /\.rd$/i.test(file));
}

export function packageFiles(folder: string): string[] {
  return PACKAGE_PARTS.flatMap((part) => filesUnder(folder, part)).filter((file) => !BUILT.test(file));
}

async function snapshotAny(given: string, path: string, runtime: RuntimeName): Promise<SourcePackage> {
  if (statSync(given).isDirectory()) return snapshot(given, given, path, runtime);
  if (isScript(given)) return snapshotScript(given, path);
  const unpacked = `${path}-unpacked`;
  await (await import('./source-tarball.js')).unpackSource(given, unpacked);
  try {
    if (existsSync(join(unpacked, 'Meta')))
      throw refusal(given, "is a binary. Give its source, or give it to 'libraries'.");
    return snapshot(given, unpacked, path, runtime);
  } finally {
    removeFolder(unpacked);
  }
}

function snapshot(given: string, folder: string, path: string, runtime: RuntimeName): SourcePackage {
  const refuse = (reason: string): DroverError => refusal(given, reason);
  for (const part of ['DESCRIPTION', 'NAMESPACE']) {
    if (!existsSync(join(folder, part))) throw refuse(`has no ${part} file.`);
  }
  if (existsSync(join(folder, 'Meta', 'package.rds')))
    throw refuse("is already installed. Give its parent folder to 'libraries'.");
  const description = readDescription(given, folder);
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
  const sources = new Map<string, string>();
  const copy = (file: string, isHashed: boolean): void => {
    const bytes = readFileSync(join(folder, file));
    const data =
      file === 'NAMESPACE' || CODE.test(file) || file.startsWith('man/') ? Buffer.from(decode(bytes)) : bytes;
    if (CODE.test(file)) sources.set(`${description.Package}/${file}`, decodeScript(data));
    if (isHashed) hash.update(`${file}\0${data.length}\0`).update(data);
    mkdirSync(dirname(join(path, file)), { recursive: true });
    writeFileSync(join(path, file), data, { mode: statSync(join(folder, file)).mode | 0o600 });
  };
  for (const file of files) copy(file, true);
  const isTyped = declaresTypes(description);
  const docs = readRoxygen(sources, isTyped);
  // Help pages that were written by hand change what a call does only through their types.
  const pages = docs.size > 0 ? [] : helpFiles(folder);
  for (const file of pages) copy(file, isTyped);
  return {
    name: description.Package,
    path,
    hash: hash.digest('hex'),
    compiled,
    description,
    docs: pages.length > 0 ? undefined : docs,
  };
}

function readDescription(given: string, folder: string): Record<string, string> {
  try {
    const [description = {}] = parseDcf(decode(readFileSync(join(folder, 'DESCRIPTION'))));
    dependenciesOf(description);
    return description;
  } catch (error) {
    throw refusal(given, `has a faulty DESCRIPTION. ${messageOf(error)}`);
  }
}

function refusal(folder: string, reason: string): DroverError {
  return new DroverError('INVALID_CALL', `The package in '${folder}' ${reason}`);
}

function filesUnder(root: string, path: string): string[] {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.isFile() ? [path] : [];
  const names = readdirSync(join(root, path)).filter((name) => !IGNORED.test(name));
  return names.sort().flatMap((name) => filesUnder(root, `${path}/${name}`));
}
