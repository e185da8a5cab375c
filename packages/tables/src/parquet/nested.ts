// Lists, structs and maps, which Parquet keeps as one column for each leaf of their type.
import type { DecodedArray, SchemaTree } from 'hyparquet';
import type { RValue } from '#protocol/values/r-value.js';
import { nestedVector } from '../columns/nested.js';
import { entryOf } from './gather.js';
import {
  type AsyncPages,
  assembleColumn,
  type ColumnDecoder,
  convert,
  DEFAULT_PARSERS,
} from './hyparquet-internals.js';
import { type Chunk, countOf, readPages } from './pages.js';

export interface Leaf {
  /** From the schema's root. */
  path: SchemaTree[];
  chunks: Chunk[];
}

export function entriesOf({ chunks }: Leaf): number {
  return chunks.reduce((sum, { meta }) => sum + Number(meta.num_values), 0);
}

export function readNested(column: SchemaTree, leaves: Leaf[], rows: number): RValue {
  const byPath = new Map(leaves.map((leaf) => [leaf.path[leaf.path.length - 1].path.join('.'), readLeaf(leaf, rows)]));
  return nestedVector(assembleColumn(column, byPath, DEFAULT_PARSERS, 0, rows).map((cell) => cell ?? null));
}

function readLeaf(leaf: Leaf, rows: number): AsyncPages {
  const { element } = leaf.path[leaf.path.length - 1];
  const decoder = { element, schemaPath: leaf.path, parsers: DEFAULT_PARSERS } as ColumnDecoder;
  const [definitionLevels, repetitionLevels] = [new Uint8Array(entriesOf(leaf)), new Uint8Array(entriesOf(leaf))];
  const data: DecodedArray[] = [];
  let known: DecodedArray = [];
  let start = 0;
  for (const { levels, values, dictionary } of readPages(leaf.chunks, leaf.path)) {
    if (!levels) {
      known = convert(dictionary ?? [], decoder);
      continue;
    }
    definitionLevels.set(levels.definition, start);
    repetitionLevels.set(levels.repetition, start);
    start += levels.definition.length;
    if (dictionary) data.push(Array.from(values as Int32Array, (index) => entryOf(known, index)));
    else data.push(element.type === 'BOOLEAN' ? Array.from(values as Int32Array, Boolean) : convert(values, decoder));
  }
  const begun = repetitionLevels.length - countOf(repetitionLevels, 1);
  if (begun !== rows) throw new Error('its columns differ in length');
  return { data, skipped: 0, definitionLevels, repetitionLevels };
}
