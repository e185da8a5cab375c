// The JSON spelling `$serialized`: data as R's own `serialize()` writes it, with every type and attribute.
import { DroverError } from '#protocol/errors.js';
import { fromNode, NODE } from '#protocol/inputs.js';
import { r } from '#protocol/values/builders.js';
import { malformed } from '#protocol/values/byte-reader.js';
import { HEADER } from '#protocol/values/format.js';
import { brand, type RValue, visit } from '#protocol/values/r-value.js';
import { unserialize } from '#protocol/values/unserialize.js';

/** Reads one reference in its own JSON spelling, such as `{ $job: id }`, with all the checks that this spelling gets. */
type ReadReference = (json: Record<string, string>) => unknown;

const VECTORS = new Set<RValue['type']>([
  'null',
  'logical',
  'integer',
  'double',
  'complex',
  'character',
  'raw',
  'list',
]);

/** Parses the bytes, so that R never sees them, and refuses whatever JSON's other spellings could not say: code. */
export function fromSerialized(bytes: Uint8Array, readReference: ReadReference): RValue {
  if (Buffer.compare(bytes.subarray(0, 6), HEADER.subarray(0, 6)) !== 0) {
    throw new DroverError(
      'INVALID_CALL',
      "'$serialized' takes what serialize(x, NULL, xdr = FALSE, version = 2) gives.",
    );
  }
  const value = unserialize(bytes);
  const hooks = new Set<RValue>();
  visit(value, (part) => {
    checkPart(part, readReference);
    for (const inner of [part.type === 'list' ? part.values : [], Object.values(part.attributes ?? {})].flat()) {
      if (!('source' in inner)) continue;
      // R writes each hook in full. One that is repeated by number would grow a small request into a large call.
      if (hooks.has(inner)) throw malformed('it repeats a hook by its number');
      hooks.add(inner);
    }
  });
  return brand(value);
}

function checkPart(part: RValue, readReference: ReadReference): void {
  if (part.type === 'formula') r.formula(part.source);
  else if (part.type === 'ref') readReference({ $ref: part.source });
  else if (part.type === 'input') {
    if (!NODE.test(part.source)) throw malformed('an input names no job, batch or stored value');
    const { kind, id } = fromNode(part.source);
    readReference({ [`$${kind}`]: id });
  } else if (part.s4 || !VECTORS.has(part.type)) {
    throw new DroverError(
      'FORBIDDEN',
      `'$serialized' takes no value that holds code; got a part of type '${part.s4 ? 'S4' : part.type}'. To pass a model, name the job that made it.`,
    );
  }
}
