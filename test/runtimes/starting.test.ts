import { connect } from 'drover';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { runsLog } from '../behaviour/runs-log.js';
import { drover, until } from '../support/processes.js';
import { changingPrologue, FAIL, HANG } from '../support/sickness.js';

const NATIVE = { runtime: 'rscript', threads: 1 } as const;
const late = { code: 'UNAVAILABLE', message: expect.stringMatching(/R could not start.*startTimeout/) };
const crash = (R) => expect(R.eval('quit()')).rejects.toMatchObject({ code: 'CRASHED' });

test.each([{}, { fork: false }, { runtime: 'webr' }])('a first start has a deadline, with %j', async (options) => {
  await expect(connect({ ...NATIVE, ...options, prologue: HANG, startTimeout: 500 })).rejects.toMatchObject(late);
});

test('the deadline is a flag and a variable', async () => {
  const args = ['eval', '1', '--prologue', HANG];
  const exits = await Promise.all([
    drover([...args, '--start-timeout', '200']),
    drover(args, { env: { DROVER_START_TIMEOUT: '200' } }),
  ]);
  for (const { stderr } of exits) expect(stderr).toContain('startTimeout, 200 ms');
});

test('a restart that hangs fails the call that waits for it, and a later call tries again', async () => {
  const { prologue, become, mend } = changingPrologue();
  await using R = await connect({ ...NATIVE, prologue, startTimeout: 5000 });
  become(HANG);
  await crash(R);
  await expect(R.eval('1', {}, { timeout: 500 })).rejects.toMatchObject(late);
  expect(await R.workers()).toMatchObject([{ sick: { threads: 1 } }]);
  mend();
  await expect.poll(() => R.eval('1')).toBe(1);
  expect((await R.workers())[0].sick).toBeUndefined();
});

test('a parent that does not fork is replaced at the deadline [long]', async () => {
  const prologue = 'root <- Sys.getpid()';
  await using R = await connect({ ...NATIVE, isolation: 'process', prologue, startTimeout: 5000 });
  const root = await R.eval(
    "tools::pskill(as.integer(scan('/proc/self/stat', '', quiet = TRUE)[[4]]), tools::SIGSTOP); root",
  );
  expect(await R.eval('root')).not.toBe(root);
});

test('a cancel and a close do not wait for a restart that hangs', async () => {
  const { prologue, become, starts } = changingPrologue();
  const R = await connect({ ...NATIVE, prologue, startTimeout: Infinity });
  become(HANG);
  await crash(R);
  await until(() => starts() === 2);
  await expect(R.eval('1', {}, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'CANCELLED' });
  const waiting = (await R.submitEval('1')).result().catch(({ code }) => code);
  await R.close();
  expect(await waiting).toBe('CANCELLED');
});

test('calls and batch items get the cause of a failed start, and a later call tries again', async () => {
  const { prologue, become, mend } = changingPrologue();
  await using R = await connect({ ...NATIVE, prologue });
  become(FAIL);
  await crash(R);
  const away = { code: 'UNAVAILABLE', message: expect.stringContaining('database is away') };
  await expect(R.eval('1')).rejects.toMatchObject(away);
  const batch = await R.batch('base', 'c', [[1], [2]], { chunkSize: 2 });
  expect(await collect(batch.results())).toMatchObject([{ error: away }, { error: away }]);
  mend();
  await expect.poll(() => R.eval('1')).toBe(1);
});

test('calls pass over a sick thread while another is well, and reach it when it recovers', async () => {
  const { prologue, become, mend, folder } = changingPrologue();
  const { hold, release } = runsLog(folder);
  await using R = await connect({ ...NATIVE, threads: 2, prologue });
  become(FAIL);
  await crash(R);
  await expect.poll(() => R.workers()).toMatchObject([{ sick: { threads: 1 } }]);
  expect(await Promise.all([1, 2, 3, 4].map((n) => R.call('base', 'c', [n])))).toEqual([1, 2, 3, 4]);
  const held = await R.submitEval(`cat('in'); ${hold}`);
  await held.waitFor('in');
  const waiting = R.eval('2');
  mend();
  expect(await waiting).toBe(2);
  release();
});
