// Guesses what a bad type was meant to be. The parser tells which of the guesses are valid.
import { closest, distance } from 'fastest-levenshtein';
import { isName, type Token, tokenize } from './tokens.js';
import { ATOMS } from './type.js';

const WORDS = [...ATOMS, 'data.frame', 'named', 'list', 'list_of', 'matrix', 'raw', 'NULL', 'NA', 'any'];

/** Our words, and what other conventions call them, in lower case. */
const SYNONYMS = new Map([
  ...WORDS.map((word): [string, string] => [word.toLowerCase(), word]),
  ...Object.entries({
    numeric: 'double number num dbl float real vector',
    integer: 'int count',
    character: 'string str chr char text',
    logical: 'bool boolean lgl flag',
    POSIXct: 'datetime dttm posixlt posixt time timestamp',
    difftime: 'duration',
    'data.frame': 'tibble tbl tbl_df data.table df table',
    list_of: 'array',
    raw: 'bytes',
    '|': 'or',
  }).flatMap(([word, others]) => others.split(' ').map((other): [string, string] => [other, word])),
]);

const VECTOR = `(?:${ATOMS.join('|')}|raw)`;

/** Each mends one kind of slip, in a spelling whose words are right and whose spaces are ours. */
const REPAIRS: [RegExp, string][] = [
  [/ \| (?= \||$|\))|^ \| |, (?=\))/g, ''],
  [/(?<=[(,] ?[\w."]+) ?: ?/g, ' = '],
  [/\[\]/g, ''],
  [/\?/g, ' | NULL'],
  [/\//g, ' | '],
  [/\[|\{|</g, '('],
  [/\]|\}|>/g, ')'],
  [new RegExp(`\\b(${VECTOR})\\((?!1\\))[^()]*\\)`, 'g'), '$1'],
  [/\braw\(1\)/g, 'raw'],
  [/\bc\(([^()]*)\)/g, '$1'],
  [/", (?="[^"]*"(?! =))/g, '" | '],
  [/\blist(?:_of)?(?:\(\)|(?![_(]))/g, 'list_of(any)'],
  [/\blist\((?![^()=|]* = |\))/g, 'list_of('],
  [/\b(matrix|named)(?:\(\)|(?!\())/g, '$1(numeric)'],
  [/\bnamed\(((?:data\.frame|list|matrix|named|raw)\b(?:\([^()]*\))?)\)/g, 'named(list_of($1))'],
  [/^(?:NULL \| |raw \| )?NA$/g, 'logical(1) | NA'],
];

/** Whether a word is one of ours, another convention's name for one, or one letter away from either. */
export function isNearTypeName(word: string): boolean {
  const lower = word.toLowerCase();
  return [...SYNONYMS.keys()].some((known) => known !== 'or' && distance(lower, known) <= (known.length > 4 ? 1 : 0));
}

/** Spellings that are ever further from `text`. */
export function nearestSpelling(text: string): string[] {
  const tokens = tokenize(text.replace(/\b(?:TRUE|FALSE)\s*(?:\||\/|or)\s*(?:TRUE|FALSE)\b/g, 'logical(1)'));
  let spelling = join(tokens.map((token, at) => mendWord(token, tokens[at + 1])));
  const guesses = [spelling];
  for (const [slip, repair] of REPAIRS) {
    spelling = spelling.replace(slip, repair);
    guesses.push(balanced(spelling));
  }
  // Words may follow a type, as in `numeric vector`.
  return [...new Set([...guesses, spelling.split(/ (?![|=])(?<![|=,] )/)[0]])];
}

function mendWord(token: Token, next: Token | undefined): Token {
  const isWord = isName(token) && next !== '=' && next !== ':' && token.length < 60;
  if (!isWord || WORDS.includes(token) || (token === 'c' && next === '(')) return token;
  return SYNONYMS.get(closest(token.toLowerCase(), [...SYNONYMS.keys()])) ?? token;
}

function join(tokens: Token[]): string {
  const spaced = tokens.map((token, at) => {
    if (token === '|' || token === '=') return ` ${token} `;
    return token === ',' || (/[\w")]$/.test(token) && isName(tokens[at + 1])) ? `${token} ` : token;
  });
  return spaced.join('');
}

function balanced(spelling: string): string {
  const tokens = tokenize(spelling);
  const open = tokens.filter((token) => token === '(').length - tokens.filter((token) => token === ')').length;
  return open >= 0 ? spelling + ')'.repeat(open) : spelling.slice(0, open);
}
