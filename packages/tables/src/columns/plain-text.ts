/** A plain value as the text of one cell. What is nested is written as JSON. */
export function plainText(value: unknown): string | null {
  const plain = toPlain(value);
  if (plain === null || plain === undefined) return null;
  if (typeof plain === 'boolean') return plain ? 'TRUE' : 'FALSE';
  if (typeof plain !== 'object') return String(plain);
  // The holder's own value is used because Buffer's toJSON has already run on the replacer's argument.
  return JSON.stringify(plain, function (this: Record<string, unknown>, key: string) {
    return toPlain(this[key]);
  });
}

function toPlain(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value).replace('Infinity', 'Inf');
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
  return value;
}
