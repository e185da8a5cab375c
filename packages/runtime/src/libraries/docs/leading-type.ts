// The type at the start of an argument's or a value's text, and what only looks like one.
import { isNearMiss, isNearTypeName } from '#protocol/types/nearest-spelling.js';
import { isType, nearestType, parseType } from '#protocol/types/parse.js';
import type { Type } from '#protocol/types/type.js';

/** What stands in brackets at the start of a text, as a type does. */
interface Lead {
  spelling: string;
  rest: string;
  /** After the spelling, the bracket closes; or more words follow before it does; or it never does. */
  ending: 'closed' | 'words' | 'open';
}

/** How other conventions write a type: `[numeric(1)]`, `{string}`, `(numeric, optional)`, or in backticks alone. */
export function lookalikeOf(text: string): string | undefined {
  if (startsLikeType(text)) return undefined;
  const lead = /^(?:\([^()]*\)|\[[^\]]*\]|\{[^}]*\}|`[^`]*`)/.exec(text)?.[0];
  const word = lead && /[\w.]+/.exec(lead)?.[0];
  return word && !/^(NULL|NA|any)$/.test(word) && isNearTypeName(word) ? lead.replace(/\s+/g, ' ') : undefined;
}

/** Whether the text starts with what is meant as a type, be it a good one or not. */
export function startsWithType(text: string): boolean {
  const parts = splitType(text);
  return parts !== undefined && isMeantAsType(parts);
}

/** Whether the text starts with a type, be it one of ours or another convention's. */
export function startsLikeType(text: string): boolean {
  return splitType(text) !== undefined;
}

/** What to tell the author of a text that starts with another convention's type, such as (`string`). */
export function foreignTypeOf(text: string): string | undefined {
  const parts = splitType(text);
  if (!parts || isMeantAsType(parts)) return undefined;
  const shown = parts.ending === 'words' ? text.slice(0, closingBracket(text) + 1) : `(\`${parts.spelling}\`)`;
  const nearest = nearestType(parts.spelling);
  const advice = nearest && nearest !== 'NULL' ? ` To have it checked, write (\`${nearest}\`).` : '';
  return `${shown.replace(/\s+/g, ' ')} is not a type, so it is read as text and not checked.${advice}`;
}

function isMeantAsType({ spelling, ending }: Lead): boolean {
  return ending !== 'words' && (isType(spelling) || isNearMiss(spelling));
}

/** Throws if the text starts with a bad type. */
export function withType(text: string): { type?: Type; text: string } {
  const parts = splitType(text);
  if (!parts || !isMeantAsType(parts)) return { text };
  const type = parseType(parts.spelling);
  if (parts.ending === 'open')
    throw new Error(`A type stands in brackets and backticks: write (\`${parts.spelling}\`).`);
  return { type, text: parts.rest.replace(/^(?:\s|\\cr\b|[:,.]\s|[-–—]\s)+/, '') };
}

/** A span of code, in Markdown or in Rd. */
const CODE = /\s*(?:(`+)([^`].*?)\1(?!`)|\\(?:code|verb)\{([^{}]*)\})/sy;
const BETWEEN = /\s*(?:\||,?\s*or\b|,)/y;

function splitType(text: string): Lead | undefined {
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
    const closesLater = closingBracket(text) < text.length;
    return {
      spelling,
      rest: text.slice(end + (close?.length ?? 0)),
      ending: close ? 'closed' : closesLater ? 'words' : 'open',
    };
  }
  const close = closingBracket(text);
  const inside = text.slice(1, close).split('\n\n')[0].replace(/\s+/g, ' ').trim();
  if (inside.startsWith('`')) return { spelling: inside.slice(1), rest: '', ending: 'open' };
  // Without backticks, `(optional)` is prose, and `(numerc(1))` is a slip.
  const [, name, args] = /^([\w.]+)\((.*)\)$/.exec(inside) ?? [];
  if (!isType(inside) && !(name && (isNearTypeName(name) || /^1$|=/.test(args)))) return undefined;
  return { spelling: inside, rest: text.slice(close + 1), ending: close < text.length ? 'closed' : 'open' };
}

function closingBracket(text: string): number {
  let depth = 0;
  for (const { 0: bracket, index } of text.matchAll(/[()]/g)) {
    depth += bracket === '(' ? 1 : -1;
    if (depth === 0) return index;
  }
  return text.length;
}
