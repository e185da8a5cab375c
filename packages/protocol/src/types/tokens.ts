/** A name, a number, a quoted string, or any other single character. */
export type Token = string;

const TOKEN = /[\p{L}\p{N}._]+|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`|\S/gsu;

export function tokenize(text: string): Token[] {
  return text.match(TOKEN) ?? [];
}

export function isName(token: Token | undefined): token is Token {
  return token !== undefined && /^[\p{L}._]/u.test(token);
}

export function isString(token: Token | undefined): boolean {
  return token !== undefined && token.length > 1 && /^["'`]/.test(token);
}
