// Writes a run's figures into the manual, between each page's two markers.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../test/support/processes.js';
import { peersTable } from './report.js';

const FIGURES = /(<!-- figures -->\n).*?(<!-- end of figures -->)/s;

/** A page has every row and contender, unless it names some. */
const PAGES = [
  { path: 'docs/benchmark.md', namesRows: true },
  {
    path: 'README.md',
    rows: ['lm', 'lm-load', 'batch', 'batch-chunk', 'dplyr', 'plot', 'doubles'],
    columns: ['redis', 'embedded', 'rserve', 'plumber', 'mirai', 'rscript'],
  },
  { path: 'docs/databases.md', rows: ['query', 'query-pooled', 'query-kept'], columns: ['redis'] },
];

export function writePages(results, contenders, machine) {
  for (const { path, rows, columns = Object.keys(contenders), namesRows } of PAGES) {
    const shown = results.filter(({ row }) => rows?.includes(row.name) ?? true);
    const table = peersTable(shown, Object.fromEntries(columns.map((name) => [name, contenders[name]])), namesRows);
    const figures = namesRows ? `${machine}\n\n${table}` : table;
    const page = readFileSync(join(ROOT, path), 'utf8');
    if (!FIGURES.test(page)) throw new Error(`${path} has lost the markers that match ${FIGURES}.`);
    writeFileSync(
      join(ROOT, path),
      page.replace(FIGURES, (_, open, close) => `${open}\n${figures}\n\n${close}`),
    );
  }
  const paths = PAGES.map(({ path }) => path);
  execFileSync(join(ROOT, 'node_modules/.bin/biome'), ['format', '--write', ...paths], { cwd: ROOT, stdio: [0, 2, 2] });
}
