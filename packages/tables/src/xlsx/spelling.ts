// How a workbook spells a cell's place, its text and its date.
import { DAY_SECONDS } from '../columns/column.js';

export const MAX_ROWS = 1_048_576;
export const MAX_COLUMNS = 16_384;

/** The serial number of 1 January 1970, in the date systems that start in 1900 and in 1904. */
export const EPOCH_1900 = 25_569;
const EPOCH_1904 = 24_107;
/** Of 1 March 1900. The day before is 29 February, which that year did not have. */
export const FIRST_SOUND_SERIAL = 61;

/** `A` for 0. */
export function columnLetters(index: number): string {
  return (index < 26 ? '' : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

/** The column of an address such as `B7`, from 0. */
export function columnIndex(address: string): number {
  let number = 0;
  for (let at = 0; address.charCodeAt(at) >= 65; at++) number = number * 26 + (address.charCodeAt(at) & 31);
  return number - 1;
}

/** Characters that XML cannot hold are written as `_x000D_`. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

export function escapeText(text: string): string {
  return text.replace(/[&<>]|_(?=x[\dA-Fa-f]{4})|(?![\t\n\x7F-\x9F])\p{Cc}|[\uFFFE\uFFFF]/gu, (found) => {
    const entity = { '&': '&amp;', '<': '&lt;', '>': '&gt;' }[found];
    return entity ?? `_x${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
  });
}

/** Seconds from 1970, to the millisecond, which is all that a serial number holds. None for 29 February 1900. */
export function serialSeconds(serial: number, from1904: boolean): number | null {
  if (!from1904 && Math.floor(serial) === FIRST_SOUND_SERIAL - 1) return null;
  const epoch = from1904 ? EPOCH_1904 : serial < FIRST_SOUND_SERIAL && serial >= 0 ? EPOCH_1900 - 1 : EPOCH_1900;
  return Math.round((serial - epoch) * DAY_SECONDS * 1000) / 1000;
}
