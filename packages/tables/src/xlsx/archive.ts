// A workbook is a zip archive of XML parts, which are read as streams. The libraries that read workbooks whole unpack
// them with no limit, and hold every row as objects.
import { posix } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { crc32 } from 'node:zlib';
import { Parser } from 'saxen';
import { type Entry, fromBufferPromise, type ZipFile } from 'yauzl';
import { MIB } from '#protocol/limits.js';
import { Budget } from '../common/budget.js';
import { refusal } from '../common/refusal.js';

export type Attributes = () => Record<string, string | undefined>;

/** Names come without their namespace's prefix. */
export interface Handlers {
  open?(name: string, attributes: Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
  /** Whether the rest of the part can be left unread. */
  isDone?(): boolean;
}

export interface Relation {
  id: string;
  /** The last word of its type, such as `worksheet`. */
  type: string;
  path: string;
}

/** A cell holds at most 32,767 characters. The parser reads an unfinished text again for each chunk. */
const LONGEST_TEXT = 2 * MIB;
const LIST_ENTRY = 'PK\x01\x02';
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export class Archive {
  readonly #zip: ZipFile;
  readonly #entries: Map<string, Entry>;
  readonly #limit: number;
  readonly #budget: Budget;

  static async open(bytes: Buffer, limit: number): Promise<Archive> {
    const zip = await fromBufferPromise(bytes, { lazyEntries: true });
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) {
      if (entry.isEncrypted()) throw refusal('it is a zip archive with a password. Unpack it first.');
      // No checksum covers the list of parts, and a workbook without its styles would have numbers for dates.
      const { fileName } = await zip.readLocalFileHeaderPromise(entry);
      if (!isSameName(fileName, entry.fileNameRaw)) throw new Error(`the part ${entry.fileName} has two names`);
      entries.set(entry.fileName.toLowerCase(), entry);
    }
    const listEnd = Number(zip.readEntryCursor);
    if (bytes.toString('latin1', listEnd, listEnd + 4) === LIST_ENTRY) throw new Error('it miscounts its parts');
    return new Archive(zip, entries, limit);
  }

  private constructor(zip: ZipFile, entries: Map<string, Entry>, limit: number) {
    this.#zip = zip;
    this.#entries = entries;
    this.#limit = limit;
    this.#budget = new Budget(limit);
  }

  has(path: string): boolean {
    return this.#entries.has(path.toLowerCase());
  }

  /** yauzl fails a part that unpacks to more than its entry says, but leaves the checksum to its caller. */
  async parse(path: string, { open, close, text, isDone }: Handlers): Promise<void> {
    const entry = this.#entries.get(path.toLowerCase());
    if (!entry) throw new Error(`it lacks the part ${path}`);
    (isDone ? new Budget(this.#limit) : this.#budget).spend(entry.uncompressedSize);
    let sinceTag = 0;
    const parser = new Parser()
      .on('openTag', (name, attributes) => {
        sinceTag = 0;
        open?.(withoutPrefix(name), attributes);
      })
      .on('closeTag', (name) => close?.(withoutPrefix(name)))
      .on('text', (raw) => text?.(decodeXml(raw)))
      .on('cdata', (raw) => text?.(raw))
      .on('warn', (fault) => {
        // A byte-order mark is text outside the root. Any other fault drops an attribute, such as a cell's type.
        if (!fault.message.includes('outside of root')) throw fault;
      });
    const decoder = new StringDecoder();
    let checksum = 0;
    for await (const chunk of await this.#zip.openReadStreamPromise(entry)) {
      if (isDone) this.#budget.spend(chunk.length);
      checksum = crc32(chunk, checksum);
      sinceTag += chunk.length;
      if (sinceTag > LONGEST_TEXT) throw new Error(`${path} holds a text that is longer than any cell`);
      parser.write(decoder.write(chunk));
      if (isDone?.()) return;
    }
    if (checksum !== entry.crc32) throw new Error(`${path} fails its checksum`);
    parser.end();
  }

  /** The parts that a part refers to. The path `''` stands for the archive itself. */
  async relationsOf(path: string): Promise<Relation[]> {
    const folder = posix.dirname(path);
    const list = posix.join(folder, '_rels', `${posix.basename(path)}.rels`);
    const relations: Relation[] = [];
    const open = (name: string, attributes: Attributes): void => {
      if (name !== 'Relationship') return;
      const { Id: id = '', Type: type = '', Target: target = '' } = attributes();
      const found = posix.resolve('/', folder, decodeXml(target).replaceAll('\\', '/')).slice(1);
      relations.push({ id, type: posix.basename(type), path: found });
    };
    if (this.has(list)) await this.parse(list, { open });
    return relations;
  }
}

/** saxen's own decoder cuts a character past U+FFFF, such as an emoji, to 16 bits. */
export function decodeXml(raw: string): string {
  if (!raw.includes('&') && !raw.includes('\r')) return raw;
  return raw.replace(/\r\n?|&(?:#x([\da-f]+)|#(\d+)|(\w+));/gi, (whole, hex, decimal, name) => {
    if (whole[0] === '\r') return '\n';
    if (name) return Object.hasOwn(ENTITIES, name) ? ENTITIES[name] : whole;
    return String.fromCodePoint(hex ? Number.parseInt(hex, 16) : Number(decimal));
  });
}

export function isTrue(attribute: string | undefined): boolean {
  return attribute === '1' || attribute === 'true';
}

/** Some programs on Windows write a backslash in one of a part's two headers. */
function isSameName(...names: [Buffer, Buffer]): boolean {
  const [first, second] = names.map((name) => name.toString('latin1').replaceAll('\\', '/'));
  return first === second;
}

function withoutPrefix(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
