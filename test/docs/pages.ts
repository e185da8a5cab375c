import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/processes.js';

const FENCED = /^```(\w*)\n(.*?)^```$/gms;
const docs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

/** Each page of the manual, as its fenced blocks and the text around them. */
export const PAGES = ['README.md', 'examples/README.md', ...docs.map((name) => `docs/${name}`)].map((path) => {
  const text = readFileSync(join(ROOT, path), 'utf8');
  const blocks = [...text.matchAll(FENCED)].map(({ 1: language, 2: source, index }) => ({
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    language,
    source,
  }));
  return { path, blocks, prose: text.replace(FENCED, '') };
});
