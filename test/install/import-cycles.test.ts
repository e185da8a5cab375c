import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { start, tempFolder } from '../support/processes.js';

test.each([
  [
    'a diamond',
    {
      'a/src/top.ts': "import './left/x.js';\nimport './right/x.js';",
      'a/src/left/x.ts': "import '#b/x.js';",
      'a/src/right/x.ts': "import '#b/x.js';\nimport 'node:fs';",
      'b/src/x.ts': '',
    },
    [],
  ],
  [
    'three files, one of which imports only a type',
    {
      'a/src/x.ts': "export * from './y.js';",
      'a/src/y.tsx': "import type {\n  Z,\n} from './z.js';",
      'a/src/z.ts': "await import('./x.js');",
    },
    ['Files import in a circle: a/src/x.ts -> a/src/y.tsx -> a/src/z.ts -> a/src/x.ts'],
  ],
  [
    'a folder and its sub-folder',
    { 'a/src/top.ts': "import './sub/x.js';", 'a/src/sub/x.ts': "import '../base.js';", 'a/src/base.ts': '' },
    ['Folders import in a circle: a/src/sub/ -> a/src/* -> a/src/sub/', '  a/src/sub/x.ts imports a/src/base.ts'],
  ],
  [
    'two packages, through different sub-folders',
    { 'a/src/one/x.ts': "import '#b/x.js';", 'b/src/x.ts': "import '#a/two/x.js';", 'a/src/two/x.ts': '' },
    ['Folders import in a circle: a/ -> b/ -> a/', '  a/src/one/x.ts imports b/src/x.ts'],
  ],
])('the check for circles of imports, on %s', async (_, sources, lines) => {
  const root = tempFolder();
  for (const [file, source] of Object.entries(sources)) {
    mkdirSync(dirname(join(root, 'packages', file)), { recursive: true });
    writeFileSync(join(root, 'packages', file), source);
  }
  const { code, stderr } = await start(process.execPath, ['infra/import-cycles.js', root]).exited;
  expect(stderr.split('\n').slice(0, -1)).toEqual(lines);
  expect(code).toBe(lines.length > 0 ? 1 : 0);
});
