/** The object that stored JSON spells, if it does. */
export function readJson<Value extends object>(stored: Buffer): Value | undefined {
  try {
    const value = JSON.parse(stored.toString());
    return value?.constructor === Object ? value : undefined;
  } catch {
    return undefined;
  }
}
