import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { drover, startDrover, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { open } from '../support/workers.js';

test('prints the value as R would, on webR when there is no R', async () => {
  expect(await drover(['call', 'stats::median', '[1,5,9]'], { env: { PATH: '' } })).toMatchObject({
    code: 0,
    stdout: '[1] 5\n',
    stderr: '',
  });
});

test('reads JSON, text, names and code, and with --json prints only the value on stdout', async () => {
  const args = [
    '-4',
    'plain text',
    '007',
    '"a=b"',
    'x=[1,null]',
    'url=a=b',
    "code:={cat('noise'); 0/0}",
    'f={"$formula":"y~x"}',
  ];
  const { stdout, stderr } = await drover(['call', 'base::list', ...args, '--json']);
  expect(JSON.parse(stdout)).toEqual({
    1: -4,
    2: 'plain text',
    3: '007',
    4: 'a=b',
    x: [1, null],
    url: 'a=b',
    code: { $number: 'NaN' },
    f: 'y ~ x',
  });
  expect(stderr).toBe('noise');
});

test('fails with the cause and a status that is not zero', async () => {
  expect(await drover(['eval', "f <- function() { warning('w'); stop('boom') }; cat('out'); f()"])).toMatchObject({
    code: 1,
    stdout: 'out',
    stderr: 'Warning in f(): w\nError in f(): boom (R_ERROR)\nTraceback:\n  1. f()\n  2. stop("boom")\n',
  });
  expect(await drover(['eval', 'repeat {}', '--timeout', '100'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('TIMEOUT'),
  });
  expect(await drover(['call', 'median'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('package::function'),
  });
});

test('takes files and tables in, and saves files and plots', async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'in.txt'), 'hello\n');
  writeFileSync(join(cwd, 't.csv'), 'code;cost\r\n007;1,5\r\n008;\r\n');
  const source = "writeLines(toupper(readLines('in.txt')), 'out.txt'); plot(1); t";
  const { stdout } = await drover(['eval', source, 't=@t.csv', '--file', 'in.txt', '--out', 'saved'], { cwd });
  expect(stdout).toBe('  code cost\n1  007  1.5\n2  008   NA\n');
  expect(readdirSync(join(cwd, 'saved'))).toEqual(['in.txt', 'out.txt', 'plot-1.png']);
  expect(readFileSync(join(cwd, 'saved/out.txt'), 'utf8')).toBe('HELLO\n');
});

test('runs on a queue, with a seed and the cache, streams, and cancels on Ctrl-C', async () => {
  const redis = await startRedis();
  const { R, place, close } = await open({ redis: redis.url });
  const options = { env: { DROVER_REDIS: redis.url, DROVER_QUEUE: place.queue, DROVER_THREADS: '3' } };
  for (const _ of [1, 2]) {
    expect((await drover(['call', 'stats::runif', '1', '--seed', '1', '--cache'], options)).stdout).toBe(
      '[1] 0.2655087\n',
    );
  }
  expect((await R.stats()).cache).toEqual({ hits: 1, misses: 1 });
  const command = startDrover(['eval', "cat('live'); Sys.sleep(600)", '--id', 'long'], options);
  await command.waitFor(/live/);
  expect(await command.stop('SIGINT')).toMatchObject({ code: 130, stderr: expect.stringContaining('CANCELLED') });
  expect((await (await R.job('long')).status()).state).toBe('cancelled');
  await close();
});
