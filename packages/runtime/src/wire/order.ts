import { fromJs } from '#protocol/values/from-js.js';
import { serialize } from '#protocol/values/serialize.js';

/** What Node sends the harness apart from calls: its settings, or an order such as to fork or to load packages. */
export function encodeOrder(fields: Record<string, unknown>): Uint8Array[] {
  return [serialize(fromJs(fields))];
}
