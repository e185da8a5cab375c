// A package's documentation, from the comments in its source or from its help pages, and the types that it declares.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DroverError } from '#protocol/errors.js';
import type { Slot } from '#runtime/host/slot.js';
import { parseDcf } from '#runtime/libraries/description.js';
import { type Docs, declaresTypes, type FunctionDocs, withHelpPages } from '#runtime/libraries/docs/docs.js';
import { type HelpPage, readHelpPages } from '#runtime/libraries/docs/help-pages.js';
import { isWarmable } from '#runtime/libraries/named.js';
import { timeOf } from '#runtime/system/time-of.js';
import { ask, type TaskContext } from './ask.js';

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

/** By the package's name, for each environment. */
const knownIn = new WeakMap<Slot, Map<string, Known>>();

/** What a function declares, if its package has its types enforced. Throws if one of them is bad. */
export async function typedDocsOf(context: TaskContext, name: string, fun: string): Promise<FunctionDocs | undefined> {
  if (!isWarmable(name) || !(await lookUp(context.slot, name)).isTyped) return undefined;
  const docs = (await docsOf(context, name)).get(fun);
  if (docs?.problems.length) throw badTypes(name, docs.problems);
  return docs;
}

/** With `only`, the other functions may be left out. */
export async function docsOf(context: TaskContext, name: string, only?: string): Promise<Docs> {
  const entry = await lookUp(context.slot, name);
  if (entry.docs) return entry.docs;
  const fun = entry.isTyped ? undefined : only;
  const pages = await helpPagesOf(context, name, fun);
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
  const { generation, packages } = slot.environment;
  const known = knownIn.get(slot) ?? new Map<string, Known>();
  knownIn.set(slot, known);
  const last = known.get(name);
  if (last?.generation === generation && (!last.file || timeOf(last.file) === last.time)) return last;
  const source = packages.find((each) => each.name === name);
  const { libraries, bundled } = slot.info ?? (await slot.prepare());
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

function helpPagesOf(context: TaskContext, name: string, only: string | undefined): Promise<HelpPage[] | null> {
  const target = { kind: 'describe', package: name, name: only } as const;
  return ask(context, { kind: 'document', target, timeout: READING_MS, packages: [] }) as Promise<HelpPage[] | null>;
}
