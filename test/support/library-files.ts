import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';

const BLOCK = 512;

/**
 * Packs a library folder, or one package's folder, as Emscripten's file packager does. `outFile` is any
 * name of the image. Writes `.js.metadata` and either `.data` or `.data.gz`, and returns the latter's path.
 */
export function makeImage(libraryFolder, outFile, { gzip = false } = {}) {
  const stem = outFile.replace(/\.(data|data\.gz|js\.metadata)$/, '');
  const contents = readTree(libraryFolder);
  let end = 0;
  const files = Object.entries(contents).map(([path, { length }]) => {
    end += length;
    return { filename: `/${path}`, start: end - length, end };
  });
  const data = Buffer.concat(Object.values(contents));
  write(`${stem}.js.metadata`, JSON.stringify({ files, remote_package_size: end, ...(gzip && { gzip }) }));
  return gzip ? write(`${stem}.data.gz`, gzipSync(data)) : write(`${stem}.data`, data);
}

/** Packs an installed package as a binary `.tgz`, with rwasm's index if asked. Returns `outFile`. */
export function makeTgz(packageFolder, outFile, { index = false } = {}) {
  const blocks = [];
  const files = [];
  let offset = 0;
  for (const [path, content] of Object.entries(readTree(packageFolder))) {
    const entry = tarEntry({ path: `${basename(packageFolder)}/${path}` }, content);
    files.push({ filename: `/${path}`, start: offset + BLOCK, end: offset + BLOCK + content.length });
    blocks.push(entry);
    offset += entry.length;
  }
  if (!index) return write(outFile, gzipSync(tarArchive(blocks)));

  // The index is the last entry. After the end marker, 16 bytes give its block and its length.
  const json = Buffer.from(JSON.stringify({ files, gzip: true, remote_package_size: offset }));
  const hint = Buffer.alloc(16);
  hint.write('webR');
  hint.writeInt32BE(offset / BLOCK + 1, 8);
  hint.writeInt32BE(json.length, 12);
  const archive = tarArchive([...blocks, tarEntry({ path: '.vfs-index.json' }, json)]);
  return write(outFile, gzipSync(Buffer.concat([archive, hint])));
}

export function tarEntry(fields, content = Buffer.alloc(0)) {
  const entry = Buffer.alloc(BLOCK + Math.ceil(content.length / BLOCK) * BLOCK);
  const header = new Header({ type: 'File', mode: 0o644, mtime: new Date(0), size: content.length, ...fields });
  if (header.encode(entry)) throw new Error(`${fields.path} does not fit a plain tar header`);
  Buffer.from(content).copy(entry, BLOCK);
  return entry;
}

export function tarArchive(entries) {
  return Buffer.concat([...entries, Buffer.alloc(2 * BLOCK)]);
}

/** Copies packages that native R has installed into a library folder, without links. Returns the folder. */
export function copyInstalled(names, libraryFolder) {
  const found = execFileSync('Rscript', ['-e', 'writeLines(find.package(commandArgs(TRUE)))', ...names]);
  for (const folder of found.toString().trim().split(/\r?\n/)) {
    writeTree(join(libraryFolder, basename(folder)), readTree(folder));
  }
  return libraryFolder;
}

/** A folder's files by relative path, following links. */
export function readTree(folder, prefix = '') {
  const tree = {};
  for (const name of readdirSync(folder).sort()) {
    const path = join(folder, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) Object.assign(tree, readTree(path, `${prefix}${name}/`));
    else if (stats) tree[prefix + name] = readFileSync(path);
  }
  return tree;
}

export function writeTree(folder, tree) {
  for (const [path, content] of Object.entries(tree)) write(join(folder, path), content);
  return folder;
}

function write(file, content) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
  return file;
}
