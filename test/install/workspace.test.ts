import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start, tempFolder } from '../support/processes.js';

const read = (...path: string[]) => readFileSync(join(ROOT, ...path), 'utf8');
const root = JSON.parse(read('package.json'));
const packages = readdirSync(join(ROOT, 'packages')).map((folder) => ({
  folder,
  manifest: JSON.parse(read('packages', folder, 'package.json')),
  project: JSON.parse(read('packages', folder, 'tsconfig.json')),
}));
const isOurs = (entry: string) => entry.startsWith('@drover/');
const entries = (dependencies = {}) => Object.entries(dependencies).map(([name, version]) => `${name} ${version}`);
const referenced = ({ references = [] }) => references.map(({ path }) => basename(path)).sort();

test("the root's dependencies are exactly those of the packages, at the same versions", () => {
  const declared = packages.flatMap(({ manifest }) => entries(manifest.dependencies));
  expect(new Set(declared.filter((entry) => !isOurs(entry)))).toEqual(new Set(entries(root.dependencies)));
  // npm builds a git URL from the root's package.json alone.
  const forBuilding = packages.flatMap(({ manifest }) => entries(manifest.devDependencies));
  expect(entries(root.devDependencies)).toEqual(expect.arrayContaining(forBuilding));
});

test('each package is built, and references the packages that it declares', () => {
  expect(referenced(JSON.parse(read('tsconfig.json')))).toEqual(packages.map(({ folder }) => folder));
  for (const { folder, manifest, project } of packages) {
    expect(entries(manifest.dependencies).filter(isOurs).sort(), folder).toEqual(
      referenced(project).map((name) => `@drover/${name} workspace:*`),
    );
  }
});

test('neither the lock file nor the build needs this machine', () => {
  expect(read('pnpm-lock.yaml')).not.toMatch(/tarball:|registry\./);
  const built = readdirSync(join(ROOT, 'dist'), { recursive: true }).filter((file) => /\.(js|ts)$/.test(file));
  expect(built.filter((file) => /['"]@drover\/|\/node_modules\//.test(read('dist', file)))).toEqual([]);
});

test('the build refuses an import that its package does not declare', async () => {
  const copy = tempFolder();
  const filter = (path: string) => basename(path) !== 'node_modules';
  for (const name of ['infra', 'packages', 'package.json', 'tsconfig.json', 'tsconfig.base.json']) {
    cpSync(join(ROOT, name), join(copy, name), { recursive: true, filter });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  writeFileSync(
    join(copy, 'packages/client/src/stray.ts'),
    [
      "import 'piscina';",
      "import type {\n  FastifyInstance,\n} from 'fastify';",
      "export * from '#worker/options/options.js';",
      "export { toCsv } from '../../tables/src/csv.js';",
      "export { pack } from '@drover/protocol/src/pack.js';",
      "export const load = () => import('@opentelemetry/api/experimental');",
      "export { z } from 'zod';",
      "export { unpack } from '#protocol/pack.js';",
    ].join('\n'),
  );
  const { code, stderr } = await start(process.execPath, [join(copy, 'infra/build.js')]).exited;
  expect(code).toBe(1);
  expect(stderr.replaceAll('packages/client/src/stray.ts imports ', '').trim().split('\n')).toEqual([
    "'piscina', but its package.json does not declare piscina.",
    "'fastify', but its package.json does not declare fastify.",
    "'#worker/options/options.js', but its package.json does not declare @drover/worker.",
    expect.stringContaining("csv.js', which is outside its package"),
    expect.stringContaining("pack.js', which only pnpm can find"),
    "'@opentelemetry/api/experimental', but its package.json does not declare @opentelemetry/api.",
  ]);
});
