// Reads roxygen comments as roxygen2 would, as far as they say what a function takes and gives.
import { didYouMean } from '#protocol/nearest.js';
import { type Docs, type Page, type Passage, startsWithType, toDocs } from './docs.js';
import { type Block, outline } from './outline.js';

interface Tag extends Passage {
  name: string;
}

interface Topic extends Page {
  name: string | undefined;
  /** The help page that it is part of. */
  page: string | undefined;
  tags: Tag[];
  problems: string[];
}

/** `sources` are by file name, as problems are to name them. */
export function readRoxygen(sources: Map<string, string>, isTyped: boolean): Docs {
  const topics = [...sources].flatMap(([file, source]) => outline(source).map((block) => toTopic(block, file)));
  const byName = new Map(topics.flatMap((topic) => (topic.name ? [[topic.name, topic] as const] : [])));
  for (const topic of topics) inherit(topic, byName, new Set());
  const pages = new Map<string | undefined, Topic[]>();
  for (const topic of topics) if (!pages.get(topic.page)?.push(topic)) pages.set(topic.page, [topic]);
  const docs = toDocs(
    new Map([...byName].map(([name, topic]) => [name, onPage(topic, pages.get(topic.page) ?? [])])),
    isTyped,
  );
  if (isTyped) for (const [name, { problems }] of byName) docs.get(name)?.problems.push(...problems);
  return docs;
}

function toTopic({ lines, name: assigned, formals }: Block, file: string): Topic {
  const tags: Tag[] = [{ name: '', text: '', place: file }];
  for (const { text, number } of lines) {
    const [, name, rest] = /^\s*@(\w+)\s*(.*)$/s.exec(text) ?? [];
    if (name) tags.push({ name, text: rest, place: `${file}:${number}` });
    else tags[tags.length - 1].text += `\n${text.trim()}`;
  }
  for (const tag of tags) tag.text = tag.text.replaceAll('@@', '@').trim();
  const find = (...names: string[]): Tag | undefined => tags.find(({ name }) => names.includes(name));
  const paragraphs = tags[0].text.split(/\n{2,}/);
  const name = assigned ?? find('name')?.text;
  const page = find('rdname', 'describeIn', 'name')?.text.split(/\s/)[0];
  const topic: Topic = {
    name,
    page: page ?? name,
    title: (find('title')?.text ?? paragraphs.shift())?.replaceAll('\n', ' ') || undefined,
    description: find('description')?.text ?? paragraphs[0],
    params: new Map(),
    value: find('return', 'returns'),
    tags,
    problems: [],
  };
  for (const tag of tags) if (tag.name === 'param') addParams(topic, tag, formals);
  return topic;
}

function addParams(topic: Topic, { text: whole, place }: Tag, formals: string[] | undefined): void {
  const [, names = '', text = ''] =
    /^((?:(?:`[^`]*`|[^\s,(`]+)\s*,\s*)*(?:`[^`]*`|[^\s,(:`]+)):?\s*(.*)$/s.exec(whole) ?? [];
  for (const written of names.split(',')) {
    const name = written
      .trim()
      .replaceAll('`', '')
      .replace(/^\\l?dots$/, '...');
    topic.params.set(name, { text, place });
    if (!formals || formals.includes(name) || !startsWithType(text || whole)) continue;
    topic.problems.push(`${place}: '${topic.name}' has no argument '${name}'.${didYouMean(name, formals)}`);
  }
}

/** Takes what `@inheritParams` and `@inherit` name from the package's own functions. */
function inherit(topic: Topic, byName: Map<string, Topic>, path: Set<Topic>): void {
  if (path.has(topic)) return;
  path.add(topic);
  for (const { name, text } of topic.tags) {
    const [from, ...parts] = text.split(/\s+/);
    const source = name === 'inherit' || name === 'inheritParams' ? byName.get(from) : undefined;
    if (!source) continue;
    inherit(source, byName, path);
    const takes = (part: string): boolean =>
      name === 'inheritParams' ? part === 'params' : parts.length === 0 || parts.includes(part);
    if (takes('params')) topic.params = new Map([...source.params, ...topic.params]);
    if (takes('return')) topic.value ??= source.value;
    if (takes('title')) topic.title ??= source.title;
    if (takes('description')) topic.description ??= source.description;
  }
}

/** A function has what its help page says, where its own block says nothing. */
function onPage(topic: Topic, others: Topic[]): Page {
  const values = others.flatMap(({ value }) => value ?? []);
  const typed = values.filter(({ text }) => startsWithType(text));
  return {
    title: topic.title ?? others.find(({ title }) => title)?.title,
    description: topic.description ?? others.find(({ description }) => description)?.description,
    params: new Map([...others, topic].flatMap(({ params }) => [...params])),
    value: topic.value ?? (typed.length <= 1 ? values[0] : undefined),
  };
}
