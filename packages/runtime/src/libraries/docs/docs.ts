// What a package's documentation says of its functions, from roxygen comments and Rd files alike.
import { messageOf } from '#protocol/errors.js';
import { didYouMean } from '#protocol/nearest.js';
import type { Type } from '#protocol/types/type.js';
import { foreignTypeOf, lookalikeOf, withType } from './leading-type.js';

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
  /** Each names what stands in the place of a type, and is not one. */
  unchecked: string[];
  /** The typed arguments that it takes through `...`. */
  passedOn?: string[];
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
    const unchecked: string[] = [];
    const toEntry = ({ text, place }: Passage): Entry => {
      if (!isTyped) return { text };
      const foreign = foreignTypeOf(text);
      if (foreign) unchecked.push(`${place}: ${foreign}`);
      const lookalike = lookalikeOf(text);
      if (lookalike) doubts.push(`${place}: ${lookalike} is only text. A type is written like (\`numeric(1)\`).`);
      try {
        return withType(text);
      } catch (error) {
        problems.push(`${place}: ${messageOf(error)} If no type is meant, start the text with a word.`);
        return { text };
      }
    };
    const entries = new Map([...params].map(([name, passage]) => [name, toEntry(passage)]));
    return { ...texts, params: entries, value: value && toEntry(value), problems, doubts, unchecked };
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

export function uncheckedOf(docs: Docs): string[] {
  return [...new Set([...docs.values()].flatMap(({ unchecked }) => unchecked))];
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
