// What a package's documentation says of its functions, from roxygen comments and Rd files alike.
import { messageOf } from '#protocol/errors.js';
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
    const toEntry = ({ text, place }: Passage): Entry => {
      try {
        return isTyped ? withType(text) : { text };
      } catch (error) {
        problems.push(`${place}: ${messageOf(error)}`);
        return { text };
      }
    };
    const entries = new Map([...params].map(([name, passage]) => [name, toEntry(passage)]));
    return { ...texts, params: entries, value: value && toEntry(value), problems };
  };
  return new Map([...pages].map(([name, page]) => [name, read(page)]));
}

export function problemsOf(docs: Docs): string[] {
  return [...new Set([...docs.values()].flatMap(({ problems }) => problems))];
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
  if (!isType(inside) && !/^[\w.]+\(.*\)$/.test(inside)) return undefined;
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
