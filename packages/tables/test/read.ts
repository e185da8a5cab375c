import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { readTable } from '#tables/read-table.js';

export const folder = mkdtempSync(join(tmpdir(), 'drover-tables-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Reads `content` as a file, into an object of columns. */
export async function read(content, options = {}, name = 'table.csv') {
  const path = join(folder, name);
  writeFileSync(path, content);
  const { names, columns } = await readTable(path, options);
  return Object.fromEntries(names.map((name, at) => [name, columns[at]]));
}
