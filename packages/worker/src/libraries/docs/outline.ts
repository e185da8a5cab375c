// Finds the roxygen blocks at the top level of R source, and what each stands above.
import { COMMENT, NAME, STRINGS } from '../r-tokens.js';

export interface Block {
  /** Without their `#'`. */
  lines: { text: string; number: number }[];
  /** What is assigned below it. */
  name?: string;
  /** Its arguments, if that is a function written in place. */
  formals?: string[];
}

const TOKEN = new RegExp([COMMENT, ...STRINGS, NAME, '%[^%\\n]*%', '<<?-', '==', '\\n', '\\S'].join('|'), 'gu');

export function outline(source: string): Block[] {
  const tokens: string[] = [];
  const starts: [token: number, Block][] = [];
  let depth = 0;
  let line = 1;
  for (const [token] of source.matchAll(TOKEN)) {
    if (depth === 0 && /^#+'/.test(token)) {
      if (starts.at(-1)?.[0] !== tokens.length) starts.push([tokens.length, { lines: [] }]);
      starts.at(-1)?.[1].lines.push({ text: token.replace(/^#+' ?/, ''), number: line });
    } else if (token !== '\n' && token[0] !== '#') tokens.push(token);
    depth = Math.max(0, depth + nesting(token));
    line += token.split('\n').length - 1;
  }
  return starts.map(([at, block]) => ({ ...block, ...assignedAt(tokens, at) }));
}

function nesting(token: string): number {
  return token.length > 1 ? 0 : Number('([{'.includes(token)) - Number(')]}'.includes(token));
}

function assignedAt(tokens: string[], at: number): Omit<Block, 'lines'> {
  const [name, arrow, head, bracket] = tokens.slice(at, at + 4);
  if (!['<-', '<<-', '='].includes(arrow)) return {};
  const isFunction = (head === 'function' || head === '\\') && bracket === '(';
  return { name: unquoted(name), formals: isFunction ? formalsAt(tokens, at + 4) : undefined };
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
