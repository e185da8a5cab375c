// tsc cannot refuse these: it also looks in the root's node_modules, which holds the dependencies of every package.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';

export const IMPORT = /(?:^(?:import|export)\b[\w\s{},*$]*?\bfrom\s*|^import\s*|\bimport\(\s*)['"]([^'"]+)['"]/gm;

/** A message for each import in a package's source that the package's package.json does not allow. */
export function undeclaredImports(root) {
  const messages = [];
  for (const { name } of readdirSync(join(root, 'packages'), { withFileTypes: true }).filter(isDirectory)) {
    const source = join(root, 'packages', name, 'src');
    const manifest = JSON.parse(readFileSync(join(source, '../package.json'), 'utf8'));
    // The dashboard is bundled, so users do not install what it imports.
    const { dependencies = {} } = name === 'dashboard' ? { dependencies: manifest.devDependencies } : manifest;
    for (const file of readdirSync(source, { recursive: true }).filter((path) => /\.tsx?$/.test(path))) {
      const path = join(source, file);
      for (const [, specifier] of readFileSync(path, 'utf8').matchAll(IMPORT)) {
        const problem = specifier.startsWith('.')
          ? checkRelative(join(dirname(path), specifier), source)
          : checkNamed(specifier, dependencies);
        if (problem) messages.push(`${relative(root, path)} imports '${specifier}', ${problem}.`);
      }
    }
  }
  return messages;
}

function isDirectory(entry) {
  return entry.isDirectory();
}

function checkRelative(target, source) {
  if (!target.startsWith(source + sep)) return "which is outside its package: write '#<package>/<file>.js'";
}

function checkNamed(specifier, dependencies) {
  if (isBuiltin(specifier)) return;
  // The workspace's links do not exist where Drover is installed.
  if (specifier.startsWith('@drover/')) return "which only pnpm can find: write '#<package>/<file>.js'";
  const [name] = /^(@[^/]+\/)?[^/]*/.exec(specifier.replace(/^#/, '@drover/'));
  if (!Object.hasOwn(dependencies, name)) return `but its package.json does not declare ${name}`;
}
