import type { RValue } from './r-value.js';

const DATA = new Set('null logical integer double complex character raw list ref formula'.split(' '));

/** Whether this part of a value is one that `allowCode` governs. What the part holds is not looked at. */
export function isCodePart(part: RValue): boolean {
  return part.s4 === true || !DATA.has(part.type);
}
