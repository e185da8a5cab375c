import { checkDepth, LIMITS } from '../limits.js';
import type { ByteReader } from './byte-reader.js';
import { TYPE } from './format.js';
import { NULL, type RValue, type RValueOf } from './r-value.js';

type Cells = RValueOf<'language' | 'pairlist'>;

const CALLS = new Set<number>([TYPE.language, TYPE.attributedLanguage]);
const CELLS = new Set<number>([
  ...CALLS,
  TYPE.pairlist,
  TYPE.attributedPairlist,
  TYPE.repeatedDefinition,
  TYPE.repeatedUse,
]);

/** Reads compiled R code, and keeps only the expression that it was compiled from: its first constant. */
export function readBytecodeSource(input: ByteReader, readValue: (depth: number) => RValue, start: number): RValue {
  const repeated = new Map<number, RValue>();
  input.int();
  return code(start + 1);

  function code(depth: number): RValue {
    readValue(depth);
    const constants: RValue[] = [];
    for (let left = input.count(4); left > 0; left--) {
      const type = input.int();
      constants.push(type === TYPE.bytecode ? code(depth + 1) : constant(type, depth + 1));
    }
    return { ...(constants[0] ?? NULL) };
  }

  function constant(first: number, depth: number): RValue {
    checkDepth(depth, LIMITS.structure);
    if (!CELLS.has(first)) return readValue(depth);
    if (first === TYPE.repeatedUse) return repeated.get(input.int()) ?? NULL;
    const position = first === TYPE.repeatedDefinition ? input.int() : undefined;
    const type = position === undefined ? first : input.int();
    if (type === TYPE.attributedLanguage || type === TYPE.attributedPairlist) readValue(depth + 1);
    const tag = readValue(depth + 1);
    const head = constant(input.int(), depth + 1);
    const tail = constant(input.int(), depth + 1);
    const rest = tail.type === 'pairlist' || tail.type === 'language' ? tail : { values: [], tags: [] };
    const cells: Cells = {
      type: CALLS.has(type) ? 'language' : 'pairlist',
      values: [head, ...rest.values],
      tags: [tag.type === 'symbol' ? tag.name : null, ...rest.tags],
    };
    if (position !== undefined) repeated.set(position, cells);
    return cells;
  }
}
