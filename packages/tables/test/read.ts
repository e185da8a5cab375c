import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { cellsOf } from '#protocol/values/to-plain.js';
import { readTable } from '#tables/read-table.js';

export const folder = mkdtempSync(join(tmpdir(), 'drover-tables-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Reads `content` as a file, into an object of R vectors. */
export async function readVectors(content, options = {}, name = 'table.csv') {
  const path = join(folder, name);
  writeFileSync(path, content);
  const { names, columns } = await readTable(path, options);
  return Object.fromEntries(names.map((name, at) => [name, columns[at]]));
}

/** The same, with each column's cells in their plain form. */
export async function read(content, options = {}, name = 'table.csv') {
  const vectors = await readVectors(content, options, name);
  return Object.fromEntries(Object.entries(vectors).map(([name, vector]) => [name, cellsOf(vector)]));
}
