import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectForTest } from '../r-work/packages.js';
import { withoutCompiler } from '../support/machines.js';
import { drover, tempFolder } from '../support/processes.js';

test("with no compiler the first command works and says nothing, and only the doctor and 'snapshot' say why", async () => {
  const env = withoutCompiler();
  expect(await drover(['call', 'stats::median', '[1,5,9]'], { env })).toMatchObject({
    code: 0,
    stdout: '[1] 5\n',
    stderr: '',
  });
  expect(await drover(['doctor'], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/note +R .*isolation 'process', and not 'snapshot', as .*C compiler/),
  });
  const { code, stderr } = await drover(['call', 'base::c', '--isolation', 'snapshot'], { env });
  expect([code > 0, stderr]).toEqual([true, expect.stringMatching(/'snapshot' cannot be used: .*C compiler/)]);
});

test('the C builds with every warning as an error, and is then used with no compiler', async () => {
  const env = withoutCompiler();
  const makevars = join(tempFolder(), 'Makevars');
  writeFileSync(makevars, 'CFLAGS += -Wall -Wextra -Werror\n');
  const call = ['call', 'base::sqrt', '4', '--isolation', 'snapshot'];
  const built = await drover([...call, '--env', `R_MAKEVARS_USER=${makevars}`], {
    env: { XDG_CACHE_HOME: env.XDG_CACHE_HOME },
  });
  expect([built, await drover(call, { env })]).toMatchObject(Array(2).fill({ code: 0, stdout: '[1] 2\n', stderr: '' }));
});

test("with 'fork' off the default is a spare, and 'snapshot' is refused", async () => {
  const R = await connectForTest({ runtime: 'rscript', fork: false });
  expect(await R.workers()).toMatchObject([{ isolation: 'process', whyNotSnapshot: expect.stringContaining('fork') }]);
  await expect(connectForTest({ runtime: 'rscript', fork: false, isolation: 'snapshot' })).rejects.toThrow(
    /'fork' is off/,
  );
});
