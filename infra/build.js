// Compiles packages/*/src into dist/. Plain Node, as npm also runs it when it installs from a git URL.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { writeScriptsModule } from './build/lua-scripts.js';
import { undeclaredImports } from './build/undeclared-imports.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');

const undeclared = undeclaredImports(root);
if (undeclared.length > 0) {
  console.error(undeclared.join('\n'));
  process.exit(1);
}

writeScriptsModule(join(root, 'packages/queue/src/redis'));
rmSync(join(root, 'dist'), { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [tsc, '--build', root], { stdio: ['ignore', 2, 2] });
if (status !== 0) process.exit(status ?? 1);

// See zod.ts.
const zod = join(root, 'dist/protocol/src/zod.js');
const banner = { js: `/*! zod\n${readFileSync(join(root, 'node_modules/zod/LICENSE'), 'utf8')}*/` };
buildSync({
  entryPoints: [zod],
  outfile: zod,
  allowOverwrite: true,
  bundle: true,
  minifyWhitespace: true,
  format: 'esm',
  banner,
});

// The viewer of /docs. Its package is ten times the size of these, so users do not install it.
const viewer = dirname(createRequire(import.meta.url).resolve('swagger-ui-dist/package.json'));
for (const name of [
  'swagger-ui-bundle.js',
  'swagger-ui-bundle.js.LICENSE.txt',
  'swagger-ui.css',
  'LICENSE',
  'NOTICE',
]) {
  copyFileSync(join(viewer, name), join(root, 'dist/server/src/docs', name));
}

// The dashboard, as one script and one style sheet. tsc has only checked its types.
rmSync(join(root, 'dist/dashboard'), { recursive: true });
const source = join(root, 'packages/dashboard/src');
const dashboard = join(root, 'dist/server/src/dashboard');
const entryPoints = ['views/app.tsx', 'styles/app.css'].map((file) => ({ in: join(source, file), out: 'app' }));
buildSync({ entryPoints, outdir: dashboard, bundle: true, minify: true, format: 'esm', target: 'es2022' });
copyFileSync(join(root, 'node_modules/preact/LICENSE'), join(dashboard, 'preact.LICENSE'));

// Users' Dockerfiles and scripts link to the command by this path. It has no source, as main may not import the cli.
const command = join(root, JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).bin.drover);
mkdirSync(dirname(command), { recursive: true });
writeFileSync(command, "#!/usr/bin/env node\nimport '../../../cli/src/drover.js';\n", { mode: 0o755 });
