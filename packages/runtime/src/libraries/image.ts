import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { damaged, entryPath, type Files, inflate, isGzip, readBytes, refusal } from './archive.js';

export const IMAGE_SUFFIX = /\.(data|data\.gz|js\.metadata)$/;

interface Metadata {
  files: { filename: string; start: number; end: number }[];
  gzip?: unknown;
  remote_package_size?: unknown;
}

/** Reads an Emscripten filesystem image, given the name of any of its files. */
export async function readImage(file: string): Promise<Files> {
  const stem = file.replace(IMAGE_SUFFIX, '');
  const metadataFile = firstExisting([`${stem}.js.metadata`]);
  const metadata = parseMetadata(await readBytes(metadataFile));
  const [plain, compressed] = [`${stem}.data`, `${stem}.data.gz`];
  const dataFile = firstExisting(metadata.gzip ? [compressed, plain] : [plain, compressed]);
  const stored = await readBytes(dataFile);
  // A plain image also starts like gzip when its first entry is an .rds file, and a browser
  // may have inflated a .data.gz without renaming it. The recorded size tells them apart.
  const claimsGzip = dataFile === compressed || (metadata.gzip && stored.length !== metadata.remote_package_size);
  const data = claimsGzip && isGzip(stored) ? await inflate(stored) : stored;
  return sliceEntries(metadata, data);
}

function firstExisting(candidates: string[]): string {
  const found = candidates.find((candidate) => existsSync(candidate));
  if (found) return found;
  throw refusal(
    `'${basename(candidates[0])}' is missing`,
    'Check the path, and keep the .data or .data.gz file and its .js.metadata in one folder',
  );
}

function parseMetadata(bytes: Buffer): Metadata {
  let metadata: Partial<Metadata> | null;
  try {
    metadata = JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw damaged('its .js.metadata is not JSON');
  }
  if (!Array.isArray(metadata?.files) || !metadata.files.every(isEntry)) {
    throw damaged('its .js.metadata does not list files with a filename, start and end');
  }
  return { ...metadata, files: metadata.files };
}

function isEntry(entry: Metadata['files'][number] | null): boolean {
  return (
    typeof entry?.filename === 'string' &&
    Number.isInteger(entry.start) &&
    Number.isInteger(entry.end) &&
    entry.start >= 0 &&
    entry.start <= entry.end
  );
}

function sliceEntries({ files, remote_package_size: size }: Metadata, data: Buffer): Files {
  const expected = files.reduce((most, { end }) => Math.max(most, end), typeof size === 'number' ? size : 0);
  if (data.length < expected || (typeof size === 'number' && data.length !== size)) {
    throw damaged(`its metadata describes ${expected} bytes and its data has ${data.length}`);
  }
  // Names in an image start at its mount point.
  return new Map(
    files.map(({ filename, start, end }) => [entryPath(filename.replace(/^\/+/, '')), data.subarray(start, end)]),
  );
}
