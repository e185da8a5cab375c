// What a package's documentation says of its functions, from roxygen comments and Rd files alike.
import { messageOf } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import { isNearTypeName } from '#protocol/types/nearest-spelling.js';
import { isType, parseType } from '#protocol/types/parse.js';
import type { Type } from '#protocol/types/type.js';

/** The text of an argument or of the value, and the file and line that it starts on. */
export interface Passage {
  text: string;
  place: string;
}

export interface Page<Part = Passage> {
  title?: string;
  description?: string;
  params: Map<string, Part>;
  value?: Part;
}

export interface Entry {
  type?: Type;
  text: string;
}

export interface FunctionDocs extends Page<Entry> {
  /** Each names a bad type, with its file and line. */
  problems: string[];
  /** Each names text that may be meant as a type, and is not enforced. */
  doubts: string[];
  /** Where its own comments give each argument a type, if only R can tell what its arguments are. */
  unverified?: Map<string, string>;
  /** Whether its comments take text from elsewhere, such as a template. Its help page then has the whole. */
  isPartial?: boolean;
}

/** By function. */
export type Docs = Map<string, FunctionDocs>;

export function declaresTypes(description: Record<string, string>): boolean {
  return /^(true|yes)$/i.test(description['Config/drover/types'] ?? '');
}

/** Where types are not enforced, one that a text starts with stays part of the text. */
export function toDocs(pages: Map<string, Page>, isTyped: boolean): Docs {
  const read = ({ params, value, ...texts }: Page): FunctionDocs => {
    const problems: string[] = [];
    const doubts: string[] = [];
    const toEntry = ({ text, place }: Passage): Entry => {
      if (!isTyped) return { text };
      const lookalike = startsWithType(text) ? undefined : lookalikeOf(text);
      if (lookalike) doubts.push(`${place}: ${lookalike} is only text. A type is written like (\`numeric(1)\`).`);
      try {
        return withType(text);
      } catch (error) {
        problems.push(`${place}: ${messageOf(error)} If no type is meant, start the text with a word.`);
        return { text };
      }
    };
    const entries = new Map([...params].map(([name, passage]) => [name, toEntry(passage)]));
    return { ...texts, params: entries, value: value && toEntry(value), problems, doubts };
  };
  return new Map([...pages].map(([name, page]) => [name, read(page)]));
}

export function problemsOf(docs: Docs): string[] {
  return [...new Set([...docs.values()].flatMap(({ problems }) => problems))];
}

export function noArgument(place: string, fun: string, name: string, args: string[]): string {
  return `${place}: '${fun}' has no argument '${name}'.${didYouMean(name, args)}`;
}

export function doubtsOf(docs: Docs): string[] {
  return [...new Set([...docs.values()].flatMap(({ doubts }) => doubts))];
}

/** A source package's comments, and its help pages where the comments do not say it all. */
export function withHelpPages(comments: Docs, pages: Docs): Docs {
  const merge = (own: FunctionDocs, page: FunctionDocs): FunctionDocs => ({
    ...own,
    title: own.title ?? page.title,
    description: own.description ?? page.description,
    params: new Map([...page.params, ...own.params]),
    value: own.value ?? page.value,
    problems: [...own.problems, ...page.problems],
  });
  const docs = new Map(pages);
  for (const [name, own] of comments) {
    const page = own.isPartial ? pages.get(name) : undefined;
    docs.set(name, page ? merge(own, page) : own);
  }
  return docs;
}

/** How other conventions write a type: `[numeric(1)]`, `{string}`, `(numeric, optional)`, or in backticks alone. */
function lookalikeOf(text: string): string | undefined {
  const lead = /^(?:\([^()]*\)|\[[^\]]*\]|\{[^}]*\}|`[^`]*`)/.exec(text)?.[0];
  const word = lead && /[\w.]+/.exec(lead)?.[0];
  return word && !/^(NULL|NA|any)$/.test(word) && isNearTypeName(word) ? lead.replace(/\s+/g, ' ') : undefined;
}

/** Whether the text starts with what is meant as a type, be it a good one or not. */
export function startsWithType(text: string): boolean {
  return splitType(text) !== undefined;
}

function withType(text: string): Entry {
  const parts = splitType(text);
  if (!parts) return { text };
  const type = parseType(parts.spelling);
  if (!parts.isWhole) throw new Error(`A type stands in brackets and backticks: write (\`${parts.spelling}\`).`);
  return { type, text: parts.rest.replace(/^(?:\s|\\cr\b|[:,.]\s|[-–—]\s)+/, '') };
}

/** A span of code, in Markdown or in Rd. */
const CODE = /\s*(?:(`+)([^`].*?)\1(?!`)|\\(?:code|verb)\{([^{}]*)\})/sy;
const BETWEEN = /\s*(?:\||,?\s*or\b|,)/y;

function splitType(text: string): { spelling: string; rest: string; isWhole: boolean } | undefined {
  if (!text.startsWith('(')) return undefined;
  const match = (pattern: RegExp, at: number): RegExpExecArray | null =>
    Object.assign(pattern, { lastIndex: at }).exec(text);
  const spans: string[] = [];
  let end = 1;
  for (let code = match(CODE, 1); code; code = match(BETWEEN, end) && match(CODE, BETWEEN.lastIndex)) {
    spans.push((code[2] ?? code[3]).trim());
    end = CODE.lastIndex;
  }
  if (spans.length > 0) {
    const close = /^\s*\)/.exec(text.slice(end))?.[0];
    const spelling = spans.join(' | ').replace(/\s*\n\s*/g, ' ');
    return { spelling, rest: text.slice(end + (close?.length ?? 0)), isWhole: close !== undefined };
  }
  const close = closingBracket(text);
  const inside = text.slice(1, close).split('\n\n')[0].replace(/\s+/g, ' ').trim();
  if (inside.startsWith('`')) return { spelling: inside.slice(1), rest: '', isWhole: false };
  // Without backticks, `(optional)` is prose, and `(numerc(1))` is a slip.
  const [, name, args] = /^([\w.]+)\((.*)\)$/.exec(inside) ?? [];
  if (!isType(inside) && !(name && (isNearTypeName(name) || /^1$|=/.test(args)))) return undefined;
  return { spelling: inside, rest: text.slice(close + 1), isWhole: close < text.length };
}

function closingBracket(text: string): number {
  let depth = 0;
  for (const { 0: bracket, index } of text.matchAll(/[()]/g)) {
    depth += bracket === '(' ? 1 : -1;
    if (depth === 0) return index;
  }
  return text.length;
}
