// What the command does for a user who slips, and what it shows of a failure.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DROVER, drover, start, tempFolder } from '../support/processes.js';

const OLD = 'an earlier run, longer than the next one\n';

function folderWith(table = 'x\n4\n') {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'in.csv'), table);
  writeFileSync(join(cwd, 'old'), OLD);
  const run = (...args) => drover([...args, '--threads=1'], { cwd });
  return { cwd, run, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test.each([
  [['base::sqrrt']],
  [['base::sqrrt', '--format=csv']],
  [['base::sqrt', '--timeout=0']],
  [['base::sqrt', '--rscript=/no/Rscript', '--runtime=rscript']],
])('a batch that fails to start, as %j does, leaves --out whole', async ([target, ...flags]) => {
  const { run, read } = folderWith();
  expect((await run('batch', target, 'in.csv', '--out=old', ...flags)).code).toBe(1);
  expect(read('old')).toBe(OLD);
});

test('a batch replaces --out when it runs, and makes no file when it does not', async () => {
  const { cwd, run, read } = folderWith();
  await Promise.all([run('batch', 'base::sqrt', 'in.csv', '--out=old'), run('batch', 'no::f', 'in.csv', '--out=new')]);
  expect([read('old'), existsSync(join(cwd, 'new'))]).toEqual(['{"index":0,"value":2}\n', false]);
});

test.each([
  [['batch', 'base::sqrt', 'in.csv', '--out=none/out']],
  [['batch', 'base::sqrt', 'in.csv', '--out=.']],
  [['eval', 'cat("ran")', '--out=old/results']],
])('%j is refused before any work is done', async (args) => {
  expect(await folderWith().run(...args)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^Error: --out cannot be written/),
  });
});

test.each([
  ['directly', ''],
  ['through a pipe', ' | (trap "" INT; cat)'],
])('results that reach a terminal %s have lines of their own, after Ctrl-C too', async (_, pipe) => {
  const { cwd } = folderWith('time\n0\n0\n0\n600\n');
  const command = `'${process.execPath}' '${DROVER}' batch base::Sys.sleep in.csv --threads=1 --chunk-size=1${pipe}`;
  // `script` gives the command a real terminal, and passes on the Ctrl-C that is typed once the log has three results.
  const typist = `for _ in $(seq 1200); do grep -qs '"index":2' log && break; sleep 0.05; done; printf '\\003'`;
  const terminal = start('sh', ['-c', `(${typist}) | script --quiet --flush --command "$0" log`, command], {
    cwd,
    env: { TERM: 'xterm', SHELL: '/bin/bash' },
  });
  const { stdout } = await terminal.exited;
  expect(stdout.split('\r\n')).toEqual(expect.arrayContaining([0, 1, 2].map((at) => `{"index":${at},"value":null}`)));
  expect(stdout).toContain('CANCELLED');
  // Nothing moves the cursor back over them.
  expect(stdout).not.toContain('\x1b');
});

test('warns of text that was probably meant as JSON or R, and still sends it', async () => {
  const slips = ['[1,5,9', "{'a':1}", 'TRUE', 'c(1,2)'];
  const { stdout, stderr } = await folderWith().run('call', 'base::c', ...slips, 'plain', '"[a-z]"', '--json');
  expect(JSON.parse(stdout)).toEqual([...slips, 'plain', '[a-z]']);
  expect(stderr.match(/(?<=^Warning: ').*(?=' is not JSON)/gm)).toEqual(slips);
});

test.each([
  ['x=[9007199254740993]', 'past 2^53'],
  ['{"$datetime":"2023-02-29T00:00Z"}', 'a real time'],
  ['--timeout=3e9', 'Error: --timeout takes milliseconds'],
])('refuses %s', async (word, cause) => {
  expect(await folderWith().run('call', 'base::c', word)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(cause),
  });
});

test("shows a failed call's warnings once, and a failed item's in each format", async () => {
  const { run } = folderWith('file\nnope.rds\n');
  const [call, lines, csv] = await Promise.all([
    run('call', 'base::readRDS', 'nope.rds'),
    run('batch', 'base::readRDS', 'in.csv'),
    run('batch', 'base::readRDS', 'in.csv', '--format=csv'),
  ]);
  for (const text of [call.stderr, lines.stderr, csv.stdout]) {
    expect(text.match(/^Warning in .*nope\.rds/gm)).toHaveLength(1);
  }
  expect(JSON.parse(lines.stdout).error.warnings).toMatchObject([{ message: expect.stringContaining('nope.rds') }]);
});
