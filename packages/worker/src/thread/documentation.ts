// A package's documentation, from the comments in its source or from its help pages, and the types that it declares.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Call } from '#protocol/call.js';
import { DroverError } from '#protocol/errors.js';
import { toPlain } from '#protocol/values/to-plain.js';
import { unserialize } from '#protocol/values/unserialize.js';
import { parseDcf } from '../libraries/description.js';
import { type Docs, declaresTypes, type FunctionDocs, withHelpPages } from '../libraries/docs/docs.js';
import { type HelpPage, readHelpPages } from '../libraries/docs/help-pages.js';
import { timeOf } from '../libraries/time-of.js';
import { isWarmable } from '../runtime/warm/named.js';
import type { Stop } from '../stop.js';
import { execute } from './execute.js';
import { OutputLog } from './output-log.js';
import { vetArguments } from './policy.js';
import type { Slot } from './slot.js';

/** Reading help pages is no part of a call's own time. */
const READING_MS = 120_000;

interface Known {
  /** The DESCRIPTION file that this was read for, and when it last changed. */
  file: string | undefined;
  time: number;
  generation: number;
  isTyped: boolean;
  /** What a source package's comments say. */
  comments?: Docs;
  /** With its help pages, once they are read. */
  docs?: Docs;
}

const known = new Map<string, Known>();

/** What a function declares, if its package has its types enforced. Throws if one of them is bad. */
export async function typedDocsOf(
  slot: Slot,
  name: string,
  fun: string,
  stop: Stop,
): Promise<FunctionDocs | undefined> {
  if (!isWarmable(name) || !(await lookUp(slot, name)).isTyped) return undefined;
  const docs = (await docsOf(slot, name, stop)).get(fun);
  if (docs?.problems.length) throw badTypes(name, docs.problems);
  return docs;
}

/** With `only`, the other functions may be left out. */
export async function docsOf(slot: Slot, name: string, stop: Stop, only?: string): Promise<Docs> {
  const entry = await lookUp(slot, name);
  if (entry.docs) return entry.docs;
  const fun = entry.isTyped ? undefined : only;
  const pages = await helpPagesOf(slot, name, fun, stop);
  if (!pages && entry.isTyped && entry.file) {
    throw new DroverError(
      'INVALID_CALL',
      `The package '${name}' declares types, but was installed without the help pages that hold them. Install it without --no-help.`,
    );
  }
  const docs = withHelpPages(entry.comments ?? new Map(), readHelpPages(pages ?? [], entry.isTyped));
  if (!fun) entry.docs = docs;
  return docs;
}

export function badTypes(name: string, problems: string[]): DroverError {
  return new DroverError('INVALID_CALL', `The package '${name}' declares a bad type. ${problems.join('\n')}`);
}

async function lookUp(slot: Slot, name: string): Promise<Known> {
  const { generation, packages } = slot.code;
  const last = known.get(name);
  if (last?.generation === generation && (!last.file || timeOf(last.file) === last.time)) return last;
  const source = packages.find((each) => each.name === name);
  const { libraries, bundled } = slot.info ?? (await slot.acquire()).info;
  const file = (source ? [] : libraries)
    .map((library) => join(library, name, 'DESCRIPTION'))
    .find((path) => timeOf(path) > 0);
  const entry: Known = {
    file,
    time: file ? timeOf(file) : 0,
    generation,
    isTyped: declaresTypes(source?.description ?? readDescription(file)),
    comments: source?.docs,
    docs: source && !existsSync(join(source.path, 'man')) ? source.docs : undefined,
  };
  // One that is not there may be installed at any time.
  if (source || file || bundled.includes(name)) known.set(name, entry);
  return entry;
}

function readDescription(file: string | undefined): Record<string, string> {
  try {
    return (file && parseDcf(readFileSync(file, 'latin1'))[0]) || {};
  } catch {
    return {};
  }
}

async function helpPagesOf(slot: Slot, name: string, only: string | undefined, stop: Stop): Promise<HelpPage[] | null> {
  const target = { kind: 'describe', package: name, name: only } as const;
  const settings = { output: 'plain', plots: null, seed: null, hash: null, timeout: READING_MS, cache: null } as const;
  const call: Call = { target, args: [], files: [], ...settings };
  const step = { call, args: vetArguments([], slot.settings), packages: [], kind: 'document' as const };
  return toPlain(unserialize((await execute(slot, step, new OutputLog(1024), stop)).value)) as HelpPage[] | null;
}
