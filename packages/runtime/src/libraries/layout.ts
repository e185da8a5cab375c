import { PACKAGE_NAME } from '#protocol/call.js';
import { messageOf } from '#protocol/errors.js';
import { damaged, type Files, refusal } from './archive.js';
import { parseDcf } from './description.js';

const GET_A_BINARY = "Get a wasm binary with 'drover packages add', or build one with rwasm";
const WASM_MAGIC = Buffer.from('\0asm');

/** Finds the packages among an archive's files, and returns their files as `PACKAGE/...`. */
export function asLibrary(files: Files): Files {
  const library: Files = new Map();
  const names = packageFolders(files);
  if (![...names.keys()].some((folder) => files.has(`${folder}Meta/package.rds`))) {
    throw refusal('it holds the source of a package, not a built one (no Meta/package.rds)', GET_A_BINARY);
  }
  for (const [folder, name] of names) {
    for (const [path, content] of files) {
      if (path.startsWith(folder)) library.set(`${name}/${path.slice(folder.length)}`, content);
    }
  }
  for (const [path, content] of library) {
    // Binaries for macOS are also called .tgz.
    if (/^[^/]+\/libs\/.*\.(so|dll)$/.test(path) && !path.includes('.dSYM/') && !isWasm(content)) {
      throw refusal(`'${path}' is compiled for native R, not for WebAssembly`, GET_A_BINARY);
    }
  }
  return library;
}

/** Package names by folder (empty, or ending in `/`). A deeper DESCRIPTION is some package's example. */
function packageFolders(files: Files): Map<string, string> {
  const descriptions = [...files].filter(([path]) => /(^|\/)DESCRIPTION$/.test(path));
  if (descriptions.length === 0) {
    throw refusal('it holds no R package (no DESCRIPTION file)', 'Pack an installed package or a library folder');
  }
  const top = descriptions.reduce((least, [path]) => Math.min(least, depthOf(path)), Infinity);
  return new Map(
    descriptions
      .filter(([path]) => depthOf(path) === top)
      .map(([path, content]) => [path.slice(0, -'DESCRIPTION'.length), packageName(path, content)]),
  );
}

function packageName(path: string, description: Buffer): string {
  let name: string | undefined;
  try {
    name = parseDcf(description.toString())[0]?.Package;
  } catch (error) {
    throw damaged(`${path}: ${messageOf(error)}`);
  }
  if (name === undefined || !PACKAGE_NAME.test(name)) throw damaged(`${path} has no valid Package field`);
  return name;
}

function depthOf(path: string): number {
  return path.split('/').length;
}

function isWasm(content: Buffer): boolean {
  return content.subarray(0, WASM_MAGIC.length).equals(WASM_MAGIC);
}
