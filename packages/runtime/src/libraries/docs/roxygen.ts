// Reads roxygen comments as roxygen2 would, as far as they say what a function takes and gives.
import { didYouMean } from '#protocol/nearest.js';
import { type Docs, noArgument, type Page, type Passage, toDocs } from './docs.js';
import { startsLikeType, startsWithType } from './leading-type.js';
import { withoutMarkup } from './markup.js';
import { type Block, outline } from './outline.js';

interface Tag extends Passage {
  name: string;
}

interface Topic extends Page {
  /** The functions that it documents, or else its `@name`. */
  names: string[];
  /** The help page that it is part of. */
  page: string | undefined;
  tags: Tag[];
  problems: string[];
  doubts: string[];
  /** Its function's arguments, if that is written in place. */
  formals: string[] | undefined;
  /** The arguments that its own block gives types to, and where. */
  typed: Map<string, string>;
  unverified: Map<string, string>;
  passedOn: string[];
  isPartial: boolean;
}

/** The topics of the help page with this name, or with a function of this name. The named function's is last. */
type PageOf = (name: string | undefined) => Topic[];

/** `sources` are by file name, as problems are to name them. */
export function readRoxygen(sources: Map<string, string>, isTyped: boolean): Docs {
  const commented = [...sources].filter(([, source]) => source.includes("#'"));
  const topics = commented.flatMap(([file, source]) => outline(source).map((block) => toTopic(block, file)));
  const byName = new Map(topics.flatMap((topic) => topic.names.map((name) => [name, topic] as const)));
  const pages = new Map<string | undefined, Topic[]>();
  for (const topic of topics) if (topic.page && !pages.get(topic.page)?.push(topic)) pages.set(topic.page, [topic]);
  const pageOf: PageOf = (name) => {
    const topic = byName.get(name ?? '');
    return topic ? [...(pages.get(topic.page) ?? []), topic] : (pages.get(name) ?? []);
  };
  for (const topic of topics) checkArguments(topic, pages.get(topic.page) ?? []);
  const inherited = new Set<Topic>();
  for (const topic of topics) inherit(topic, pageOf, inherited);
  const docs = toDocs(new Map([...byName.keys()].map((name) => [name, joined(pageOf(name))])), isTyped);
  for (const [name, entry] of docs) {
    entry.isPartial = pageOf(name).some(({ isPartial }) => isPartial);
    if (!isTyped) continue;
    entry.unverified = byName.get(name)?.unverified;
    entry.passedOn = byName.get(name)?.passedOn;
  }
  const problems = topics.flatMap((topic) => topic.problems);
  const doubts = [...topics.flatMap((topic) => topic.doubts), ...[...sources].flatMap(typesInPlainComments)];
  // These may be of a block that documents no function, so they go under a name that none can have.
  if (isTyped && problems.length + doubts.length > 0)
    docs.set('', { params: new Map(), problems, doubts, unchecked: [] });
  return docs;
}

function typesInPlainComments([file, source]: [string, string]): string[] {
  return source
    .split('\n')
    .flatMap((line, at) =>
      /^\s*#+ *@(?:param +\S+|returns?) +\(`/.test(line)
        ? `${file}:${at + 1}: a type is read only after #', not after #.`
        : [],
    );
}

function toTopic({ lines, names: assigned, formals, isAstray }: Block, file: string): Topic {
  const tags: Tag[] = [{ name: '', text: '', place: file }];
  for (const { text, number } of lines) {
    const [, name, rest] = /^\s*@(\w+)\s*(.*)$/s.exec(text) ?? [];
    if (name) tags.push({ name, text: rest, place: `${file}:${number}` });
    else tags[tags.length - 1].text += `\n${text.trim()}`;
  }
  for (const tag of tags) tag.text = withoutMarkup(tag.text.replaceAll('@@', '@')).trim();
  const find = (...names: string[]): Tag | undefined => tags.find(({ name }) => names.includes(name));
  const paragraphs = tags[0].text.split(/\n{2,}/);
  const names = assigned.length > 0 ? assigned : [find('name')?.text ?? []].flat();
  const page = find('rdname', 'describeIn', 'name')?.text.split(/\s/)[0];
  const topic: Topic = {
    names,
    page: page ?? names[0],
    title: (find('title')?.text ?? paragraphs.shift())?.replaceAll('\n', ' ') || undefined,
    description: find('description')?.text ?? paragraphs[0],
    params: new Map(),
    value: find('return', 'returns'),
    tags,
    problems: [],
    doubts: [],
    formals,
    typed: new Map(),
    unverified: new Map(),
    passedOn: [],
    isPartial: find('template', 'eval', 'evalRd') !== undefined,
  };
  for (const tag of tags) if (tag.name === 'param') addParams(topic, tag);
  checkBlock(topic, isAstray && page === undefined);
  return topic;
}

function addParams(topic: Topic, { text: whole, place }: Tag): void {
  const [, names = '', text = ''] =
    /^((?:(?:`[^`]*`|[^\s,(`]+)\s*,\s*)*(?:`[^`]*`|[^\s,(:`]+)):?\s*(.*)$/s.exec(whole) ?? [];
  for (const written of names.split(',')) {
    const name = written.trim().replaceAll('`', '');
    topic.params.set(name, { text, place });
    if (startsWithType(text || whole)) topic.typed.set(name, place);
  }
}

/** A block may document the arguments of any function on its page, and those that its own takes through `...`. */
function checkArguments(topic: Topic, page: Topic[]): void {
  const { formals } = topic;
  for (const [name, place] of topic.typed) {
    if (formals?.includes(name)) continue;
    const isOnPage = page.some((other) => other !== topic && other.formals?.includes(name));
    if (!formals) {
      if (!isOnPage && !topic.tags.some((tag) => tag.name === 'name')) topic.unverified.set(name, place);
      continue;
    }
    const undocumented = formals.filter((formal) => formal !== '...' && !topic.params.has(formal));
    const isSlip = !isOnPage && (name === '' || didYouMean(name, undocumented, name.length / 3) !== '');
    if (formals.includes('...') && !isSlip) topic.passedOn.push(name);
    else if (!isOnPage) topic.problems.push(noArgument(place, topic.names[0], name, formals));
  }
}

/** Types that would otherwise be lost without a word. */
function checkBlock(topic: Topic, isAstray: boolean): void {
  for (const { name, text, place } of topic.tags) {
    const known = ['param', 'return', 'returns'];
    if (!name || !(startsWithType(text) || startsWithType(text.replace(/^\S+\s+/, '')))) continue;
    const hint = known.includes(name) ? '' : didYouMean(`@${name}`, ['@param', '@return']);
    if (hint) topic.problems.push(`${place}: there is no tag '@${name}'.${hint}`);
    if (!isAstray || !known.includes(name)) continue;
    topic.problems.push(`${place}: this type belongs to no function. Put its comments just above 'name <- function'.`);
    return;
  }
}

/** Takes what `@inheritParams` and `@inherit` name from the package's own functions. */
function inherit(topic: Topic, pageOf: PageOf, inherited: Set<Topic>): void {
  if (inherited.has(topic)) return;
  inherited.add(topic);
  for (const { name, text, place } of topic.tags) {
    if (name !== 'inherit' && name !== 'inheritParams') continue;
    const [from, ...parts] = text.split(/\s+/);
    const topics = pageOf(from);
    if (topics.length === 0) {
      topic.isPartial = true;
      if (!from.includes('::')) topic.doubts.push(`${place}: no comments document '${from}', so it gives no types.`);
      continue;
    }
    for (const each of topics) inherit(each, pageOf, inherited);
    topic.isPartial ||= topics.some(({ isPartial }) => isPartial);
    const source = joined(topics);
    const takes = (part: string): boolean =>
      name === 'inheritParams' ? part === 'params' : parts.length === 0 || parts.includes(part);
    if (takes('params')) topic.params = new Map([...source.params, ...topic.params]);
    if (takes('return')) topic.value ??= source.value;
    if (takes('title')) topic.title ??= source.title;
    if (takes('description')) topic.description ??= source.description;
  }
}

/** The last topic, with what the rest of its help page says where its own block says nothing. */
function joined(topics: Topic[]): Page {
  const own = topics[topics.length - 1];
  const values = topics.flatMap(({ value }) => value ?? []);
  const typed = values.filter(({ text }) => startsLikeType(text));
  return {
    title: own.title ?? topics.find(({ title }) => title)?.title,
    description: own.description ?? topics.find(({ description }) => description)?.description,
    params: new Map(topics.flatMap(({ params }) => [...params])),
    value: own.value ?? (typed.length <= 1 ? values[0] : undefined),
  };
}
