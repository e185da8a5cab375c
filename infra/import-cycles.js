// Fails if files or folders under packages/*/src import one another in a circle. Imports of types count.
// Biome's rule sees only files, so it would let two folders depend on each other.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { IMPORT } from './build/undeclared-imports.js';

const packages = join(process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url)), 'packages');
const files = readdirSync(packages, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .flatMap(({ name }) =>
    readdirSync(join(packages, name, 'src'), { recursive: true }).map((path) => `${name}/src/${path}`),
  )
  .filter((file) => /\.tsx?$/.test(file))
  .sort();
const imports = files.flatMap(importsOf);

const circles = [
  ...findCircles(imports, ({ from, to }) => [from, to]).map((circle) => describe('Files', circle)),
  ...findCircles(imports, foldersOf).map((circle) => describe('Folders', circle)),
];
for (const circle of circles) console.error(circle);
process.exitCode = circles.length > 0 ? 1 : 0;

/** The file's imports of our own files, as `{ from, to }`. */
function importsOf(from) {
  const specifiers = [...readFileSync(join(packages, from), 'utf8').matchAll(IMPORT)].map((match) => match[1]);
  return [...new Set(specifiers)]
    .filter((specifier) => /^[.#]/.test(specifier))
    .map((specifier) =>
      specifier.startsWith('#') ? specifier.replace(/^#(\w+)/, '$1/src') : posix.join(from, '..', specifier),
    )
    .map((path) => path.replace(/\.js$/, '.ts'))
    .map((path) => ({ from, to: files.includes(`${path}x`) ? `${path}x` : path }));
}

/**
 * The two folders that an import joins, taken where its paths part. `a/b/` is that folder with all beneath it, and
 * `a/*` is the files directly in `a`.
 */
function foldersOf({ from, to }) {
  const paths = [from.split('/'), to.split('/')];
  const depth = paths[0].findIndex((name, index) => name !== paths[1][index]);
  return paths.map((path) => [...path.slice(0, depth), depth < path.length - 1 ? `${path[depth]}/` : '*'].join('/'));
}

/** The shortest circle through each step that lies on one. A step is `{ from, to, imports }`. */
function findCircles(imports, endsOf) {
  const stepsFrom = new Map();
  for (const each of imports) {
    const [from, to] = endsOf(each);
    if (from === to) continue;
    if (!stepsFrom.has(from)) stepsFrom.set(from, new Map());
    const steps = stepsFrom.get(from);
    if (!steps.has(to)) steps.set(to, { from, to, imports: [] });
    steps.get(to).imports.push(each);
  }
  const circles = [];
  for (const step of [...stepsFrom.values()].flatMap((steps) => [...steps.values()])) {
    if (circles.some((circle) => circle.includes(step))) continue;
    // A search by breadth: the loop also visits the entries that it adds.
    const pathTo = new Map([[step.to, [step]]]);
    for (const [node, path] of pathTo) {
      for (const next of stepsFrom.get(node)?.values() ?? []) {
        if (!pathTo.has(next.to)) pathTo.set(next.to, [...path, next]);
      }
    }
    if (pathTo.has(step.from)) circles.push(pathTo.get(step.from));
  }
  return circles;
}

function describe(kind, circle) {
  const heading = `${kind} import in a circle: ${[...circle.map(({ from }) => from), circle[0].from].join(' -> ')}`;
  if (kind === 'Files') return heading;
  // The step with the fewest imports is the likeliest to be the mistake.
  const [{ imports }] = circle.toSorted((a, b) => a.imports.length - b.imports.length);
  return [heading, ...imports.map(({ from, to }) => `  ${from} imports ${to}`)].join('\n');
}
