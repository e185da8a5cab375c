// Finds the roxygen blocks at the top level of R source, and what each stands above.
import { COMMENT, NAME, STRINGS } from './r-tokens.js';

export interface Block {
  /** Without their `#'`. */
  lines: { text: string; number: number }[];
  /** What is assigned below it. `a <- b <- function() 1` has two names. */
  names: string[];
  /** Its arguments, if that is a function written in place. */
  formals?: string[];
  /** Whether what follows is plainly not the assignment of a function, nor a part of an S4 class. */
  isAstray: boolean;
}

const TOKEN = new RegExp([COMMENT, ...STRINGS, NAME, '%[^%\\n]*%', '<<?-', '==', '\\n', '\\S'].join('|'), 'gu');

/** What these calls assign is assigned at the top level. `wrappers` in r/R/scripts.R has the same list. */
const WRAPPER = /^(try|tryCatch|invisible|suppress(Warnings|Messages|PackageStartupMessages))$/;
const ARROWS = ['<-', '<<-', '='];

export function outline(source: string): Block[] {
  const tokens: string[] = [];
  const starts: [token: number, Block['lines']][] = [];
  const open: { after: string | undefined; isTopLevel: boolean }[] = [];
  let lastClosed: string | undefined;
  let line = 1;
  for (const [token] of source.matchAll(TOKEN)) {
    const isTopLevel = open.at(-1)?.isTopLevel ?? true;
    const after = tokens.at(-1);
    if (isTopLevel && /^#+'/.test(token)) {
      if (starts.at(-1)?.[0] !== tokens.length) starts.push([tokens.length, []]);
      starts.at(-1)?.[1].push({ text: token.replace(/^#+' ?/, ''), number: line });
    } else if (token !== '\n' && token[0] !== '#') tokens.push(token);
    if (nesting(token) > 0) open.push({ after, isTopLevel: isTopLevel && staysAtTopLevel(token, after, lastClosed) });
    if (nesting(token) < 0) lastClosed = open.pop()?.after;
    line += token.split('\n').length - 1;
  }
  return starts.map(([at, lines]) => ({ lines, ...assignedAt(tokens, at) }));
}

/** `lastClosed` is the token before the last pair of brackets, which tells `if (…) {` from `function(…) {`. */
function staysAtTopLevel(bracket: string, after = '', lastClosed = ''): boolean {
  if (bracket === '(') return WRAPPER.test(after);
  if (bracket === '[') return false;
  return after === ')' ? !['function', '\\'].includes(lastClosed) : !ARROWS.includes(after);
}

function nesting(token: string): number {
  return token.length > 1 ? 0 : Number('([{'.includes(token)) - Number(')]}'.includes(token));
}

function assignedAt(tokens: string[], from: number): Omit<Block, 'lines'> {
  let at = from;
  if (tokens[at] === 'if') at = afterBrackets(tokens, at + 1);
  while (tokens[at] === '{' || (WRAPPER.test(tokens[at]) && tokens[at + 1] === '(')) at += tokens[at] === '{' ? 1 : 2;
  if (tokens[at + 1] === ':' && tokens[at + 2] === ':') at += 3;
  const names: string[] = [];
  if (['assign', 'setGeneric'].includes(tokens[at]) && /^["']/.test(tokens[at + 2] ?? '')) {
    names.push(unquoted(tokens[at + 2]));
    at += 4;
  } else for (; ARROWS.includes(tokens[at + 1]); at += 2) names.push(unquoted(tokens[at]));
  const [head = '', bracket] = tokens.slice(at, at + 2);
  if (names.length === 0) return { names, isAstray: !/^set[A-Z]/.test(head) };
  const isFunction = (head === 'function' || head === '\\') && bracket === '(';
  const isData = /^(["'\d-]|(TRUE|FALSE|c|list|data\.frame)$)/.test(head);
  return { names, formals: isFunction ? formalsAt(tokens, at + 2) : undefined, isAstray: isData };
}

function afterBrackets(tokens: string[], from: number): number {
  let at = from + 1;
  for (let depth = 1; depth > 0 && at < tokens.length; at++) depth += nesting(tokens[at]);
  return at;
}

function formalsAt(tokens: string[], from: number): string[] {
  const formals: string[] = [];
  for (let at = from, depth = 1; depth > 0 && at < tokens.length; depth += nesting(tokens[at++])) {
    if (depth === 1 && (at === from || tokens[at - 1] === ',') && tokens[at] !== ')')
      formals.push(unquoted(tokens[at]));
  }
  return formals;
}

function unquoted(name: string): string {
  return name.replace(/^(["'`])(.*)\1$/s, '$2');
}
