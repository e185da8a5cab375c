import { DroverError } from '#protocol/errors.js';

/** One entry of a Depends or Imports field, such as `rlang (>= 1.1.0)`. */
export interface Dependency {
  name: string;
  operator?: string;
  version?: string;
}

const FIELD = /^([^\s:]+)[ \t]*:(.*)$/s;
const DEPENDENCY = /^([A-Za-z][A-Za-z0-9.]*)\s*(?:\(\s*([<>]=?|[=!]=)\s*(r?\d[\d.-]*)\s*\))?$/;

/** Reads the records of a DESCRIPTION or PACKAGES file. Continuation lines are joined by `\n`. */
export function parseDcf(text: string): Record<string, string>[] {
  const records = [new Map<string, string>()];
  let field: string | undefined;
  for (const [index, line] of text
    .replace(/^\uFEFF/, '')
    .split(/\r\n?|\n/)
    .entries()) {
    const record = records[records.length - 1];
    if (line.startsWith('#')) continue;
    if (line.trim() === '') {
      if (record.size > 0) records.push(new Map());
      field = undefined;
    } else if (field !== undefined && /^\s/.test(line)) {
      const start = record.get(field);
      record.set(field, start ? `${start}\n${line.trim()}` : line.trim());
    } else {
      const match = FIELD.exec(line);
      if (!match) {
        throw new DroverError(
          'INVALID_CALL',
          `Line ${index + 1} is neither "Field: value" nor an indented continuation: ${quote(line)}`,
        );
      }
      field = match[1];
      record.set(field, match[2].trim());
    }
  }
  return records.filter((record) => record.size > 0).map((record) => Object.fromEntries(record));
}

/** What a package needs in order to load: its Depends and Imports, without R itself. */
export function dependenciesOf(description: Record<string, string>): Dependency[] {
  return requirementsOf(description).filter(({ name }) => name !== 'R');
}

/** Depends and Imports, with the entry for R. */
export function requirementsOf(description: Record<string, string>): Dependency[] {
  return ['Depends', 'Imports'].flatMap((field) =>
    (description[field] ?? '')
      .split(',')
      .map((entry) => entry.trim())
      .filter((entry) => entry !== '')
      .map((entry) => parseDependency(field, entry)),
  );
}

function parseDependency(field: string, entry: string): Dependency {
  const match = DEPENDENCY.exec(entry);
  if (!match) {
    throw new DroverError(
      'INVALID_CALL',
      `${field} takes entries such as "name" or "name (>= 1.0)" between commas, got ${quote(entry)}`,
    );
  }
  const [, name, operator, version] = match;
  return operator ? { name, operator, version } : { name };
}

function quote(text: string): string {
  return JSON.stringify(text.slice(0, 80));
}
