import { cellsOf } from '#protocol/values/to-plain.js';
import { MAX_TABLE } from '#tables/budget.js';
import { parseTable } from '#tables/parse-table.js';

/** Reads `content` as a file, into an object of R vectors. */
export async function readVectors(content, options = {}, name = 'table.csv') {
  const source = { name, limit: MAX_TABLE, read: async () => Buffer.from(content) };
  const { names, columns } = await parseTable(source, options);
  return Object.fromEntries(names.map((name, at) => [name, columns[at]]));
}

/** The same, with each column's cells in their plain form. */
export async function read(content, options = {}, name = 'table.csv') {
  const vectors = await readVectors(content, options, name);
  return Object.fromEntries(Object.entries(vectors).map(([name, vector]) => [name, cellsOf(vector)]));
}
