import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/processes.js';

test('calls take interfaces, and their values are typed by `output`', async () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node';
  const tsc = start(join(ROOT, 'node_modules/.bin/tsc'), [...flags.split(' '), 'test/install/fixtures/typed-calls.ts']);
  expect(await tsc.exited).toMatchObject({ code: 0, stdout: '' });
});
