// JSON.parse rounds integers past 2^53, and Node 20 does not show a reviver their source.
import { DroverError } from '#protocol/errors.js';

const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;

/** JSON text with `replace` applied to each integer, outside a string, that is not a safe one. */
export function replaceLongIntegers(json: string, replace: (digits: string) => string): string {
  if (!/(?<![\d."])\d{16}/.test(json)) return json;
  let inString = false;
  return json.replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') inString = !inString;
    return !inString && /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? replace(token) : token;
  });
}

/** Refuses valid JSON that has an integer whose digits a double would change. */
export function refuseRoundedIntegers(json: string): void {
  replaceLongIntegers(json, (digits) => {
    const number = Number(digits);
    // JSON.stringify writes a large double, such as one in a result, as its shortest digits and then zeros.
    if (String(number) === digits || (Number.isFinite(number) && BigInt(number) === BigInt(digits))) return digits;
    const shown = digits.length > 40 ? `${digits.slice(0, 40)}…` : digits;
    throw new DroverError(
      'INVALID_CALL',
      `The integer ${shown} is past 2^53, and R would round it. Send it as a string, or add .0 to accept the rounding.`,
    );
  });
}
