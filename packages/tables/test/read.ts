import { parseType } from '#protocol/types/parse.js';
import { cellsOf } from '#protocol/values/to-plain.js';
import { MAX_TABLE } from '#tables/common/budget.js';
import { declaredColumnsOf } from '#tables/declared.js';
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

/** The same, with what was warned of, a line each. */
export async function readWarned(content, options = {}, name = 'table.csv') {
  const warnings = [];
  const table = await read(content, { ...options, warn: (message) => warnings.push(message) }, name);
  return { table, warnings: warnings.join('\n') };
}

/** The options for an argument whose columns are declared so, such as `x = numeric`. */
export const declaring = (columns) => ({ declared: declaredColumnsOf(parseType(`data.frame(${columns})`)) });
