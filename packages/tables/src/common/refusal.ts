import { DroverError } from '#protocol/errors.js';

/** The error for a table that cannot be read. `readTable` puts the file's name in front. */
export function refusal(message: string): DroverError {
  return new DroverError('INVALID_CALL', message);
}

/** A value from the file as a message shows it: quoted, short, and with no control characters. */
export function show(value: string): string {
  const short = value.length > 60 ? `${value.slice(0, 60)}…` : value;
  return `'${short.replace(/\p{Cc}/gu, (control) => (control === '\t' ? '\\t' : ' '))}'`;
}

/** The flag that keeps a column as text. */
export function textFlag(name: string): string {
  return flagFor('--text', name);
}

/** A flag with a name from the file, as it is typed. */
export function flagFor(flag: string, name: string): string {
  return `${flag} ${/^[\w.]+$/.test(name) ? name : show(name)}`;
}

/** The number and the text of the line that holds `offset`. */
export function lineAt(text: string, offset: number, firstLine = 1): { number: number; text: string } {
  let number = firstLine;
  let start = 0;
  let end = text.indexOf('\n');
  for (; end !== -1 && end < offset; end = text.indexOf('\n', start)) {
    number++;
    start = end + 1;
  }
  return { number, text: text.slice(start, end === -1 ? undefined : end).trim() };
}
