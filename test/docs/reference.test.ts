import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { batchSchema, callSchema } from '#client/options.js';
import { ERROR_CODES } from '#protocol/errors.js';
import { workerOptions } from '#worker/options/options.js';
import { ROOT } from '../support/processes.js';
import { PAGES } from './pages.js';

const proseOf = (path) => PAGES.find((page) => page.path === path).prose;
const firstCells = (path) => [...proseOf(path).matchAll(/^\| `(\w+)` +\|/gm)].map(([, name]) => name);
const anchorsOf = (path) =>
  [...proseOf(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link leads somewhere', () => {
  const broken = PAGES.flatMap(({ path, prose }) =>
    [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(path), file) : path;
      const found = existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
      return found ? [] : `${path}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  const pages = PAGES.map(({ path }) => path).filter((path) => path.startsWith('docs/'));
  expect(pages.filter((path) => !proseOf('README.md').includes(`(${path})`))).toEqual([]);
});

test('the tables hold every option and error code', () => {
  const options = [...Object.keys(callSchema.shape), ...Object.keys(workerOptions.shape)];
  expect(firstCells('docs/options.md').sort()).toEqual(options.sort());
  expect([...options, ...firstCells('docs/batches.md')]).toEqual(
    expect.arrayContaining(Object.keys(batchSchema.shape)),
  );
  expect(firstCells('docs/api.md')).toEqual(expect.arrayContaining([...ERROR_CODES]));
});
