import { posix } from 'node:path';
import type { ReadEntry } from 'tar';
import { messageOf } from '#protocol/errors.js';
import { damaged, entryPath, type Files, inflate, isGzip, readBytes, refusal } from './archive.js';

const INDEX_FILE = '.vfs-index.json';
const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];

interface Entry {
  header: ReadEntry;
  chunks: Buffer[];
}

/** Reads a tar archive, without the index that rwasm adds. Links become copies of their targets. */
export async function readTarball(file: string): Promise<Files> {
  const stored = await readBytes(file);
  const files: Files = new Map();
  const links = new Map<string, string>();
  for (const { header, chunks } of await parseEntries(isGzip(stored) ? await inflate(stored) : stored)) {
    const path = entryPath(header.path);
    const target = header.linkpath ?? '';
    if (header.type === 'Link') links.set(path, posix.join('.', target));
    else if (header.type === 'SymbolicLink') links.set(path, symlinkTarget(path, target));
    else if (FILE_TYPES.includes(header.type)) files.set(path, chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
  }
  files.delete(INDEX_FILE);
  return new Map([...files, ...[...links.keys()].flatMap((link) => copiesFor(link, links, files))]);
}

async function parseEntries(archive: Buffer): Promise<Entry[]> {
  const { Parser } = await import('tar');
  return new Promise((resolve, reject) => {
    const entries: Entry[] = [];
    const parser = new Parser({
      strict: true,
      zstd: false,
      onReadEntry(header) {
        const chunks: Buffer[] = [];
        entries.push({ header, chunks });
        header.on('data', (chunk) => chunks.push(chunk));
      },
    });
    // rwasm's lookup hint follows the end marker, where the parser stops.
    parser.on('eof', () => resolve(entries));
    parser.on('error', (error) => reject(damaged(messageOf(error))));
    parser.end(archive);
    // The parser is synchronous, and says nothing of an archive that is cut between two entries.
    setImmediate(() => reject(damaged('the tar archive has no end marker')));
  });
}

function symlinkTarget(link: string, target: string): string {
  return posix.isAbsolute(target) ? target : posix.join(posix.dirname(link), target).replace(/\/$/, '');
}

function copiesFor(link: string, links: Map<string, string>, files: Files): [string, Buffer][] {
  let target = link;
  for (let hops = 0; hops < 40 && links.has(target); hops++) target = links.get(target) ?? target;
  const content = files.get(target);
  if (content) return [[link, content]];
  const inside = [...files].filter(([path]) => path.startsWith(`${target}/`));
  if (inside.length > 0) return inside.map(([path, bytes]) => [link + path.slice(target.length), bytes]);
  throw refusal(
    `the link ${JSON.stringify(link)} leads to ${JSON.stringify(target)}, which is not in the archive`,
    'Pack it again with links replaced by their targets (tar -h)',
  );
}
