// Text in a column that the function declares as numbers, booleans or durations.
import type { RValue } from '#protocol/values/r-value.js';
import { type Cell, toVector } from '../columns/column.js';
import { isNumber, isTooLong } from '../common/numbers.js';
import { refusal, show } from '../common/refusal.js';
import type { TableOptions } from '../common/table.js';
import { LOGICAL_WORDS } from '../common/text-mark.js';
import { clockSeconds } from '../common/time-of-day.js';

export type DeclaredKind = 'number' | 'logical' | 'duration';

const NOUNS = { number: 'numbers', logical: 'booleans', duration: 'durations' };
const LOGICALS = new Map([...LOGICAL_WORDS, ['T', true], ['F', false]]);

export function declaredKindOf({ declared }: TableOptions, name: string): DeclaredKind | undefined {
  return (['number', 'logical', 'duration'] as const).find((kind) => declared?.[kind].includes(name));
}

export function fitsKind(text: string, kind: DeclaredKind): boolean {
  if (kind === 'number') return isNumber(text) && !isTooLong(text);
  return cellOfKind(text, kind) !== undefined;
}

/** Numbers are left out, as they need the file's decimal mark. */
export function cellOfKind(text: string, kind: 'logical' | 'duration'): Cell | undefined {
  return kind === 'logical' ? LOGICALS.get(text) : clockSeconds(text);
}

export function vectorOfKind(cells: Cell[], kind: DeclaredKind): RValue {
  return toVector({ kind: { type: kind === 'number' ? 'double' : kind }, cells });
}

/** `place` is such as `line 7`. */
export function misfit(place: string, text: string, name: string, kind: DeclaredKind): Error {
  return refusal(
    `${place}: ${show(text)} does not fit column ${show(name)}, which the function declares as ${NOUNS[kind]}. ` +
      `Correct it, or pass --na ${show(text)} if it means "missing".`,
  );
}
