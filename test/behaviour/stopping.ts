import { expect, test } from 'vitest';
import { descendantsOf, isRunning } from '../support/processes.js';

export function stopping(context) {
  const stillWorks = async () => expect(await context.R.eval('1 + 1')).toBe(2);

  test.each(['repeat {}', 'suspendInterrupts(repeat {})', 'Sys.sleep(300)'])(
    'times out %s, and works on',
    async (source) => {
      await expect(context.R.eval(`cat('so far'); ${source}`, {}, { timeout: 400 })).rejects.toMatchObject({
        code: 'TIMEOUT',
        stdout: 'so far',
      });
      await stillWorks();
    },
  );

  test('cancels a running call by its signal', async () => {
    const controller = new AbortController();
    const job = await context.R.submitEval(
      "cat('go'); repeat {}",
      {},
      { signal: controller.signal, timeout: Infinity },
    );
    await job.waitFor('go');
    controller.abort();
    await expect(job.result()).rejects.toMatchObject({ code: 'CANCELLED', stdout: 'go' });
    await expect(context.R.eval('1', {}, { signal: controller.signal })).rejects.toMatchObject({ code: 'CANCELLED' });
    await stillWorks();
  });

  test('reports quit() as a crash, and works on', async () => {
    await expect(context.R.eval('quit(status = 3)')).rejects.toMatchObject({
      code: 'CRASHED',
      message: expect.stringContaining('3'),
    });
    expect(await context.R.eval('file.create(tempfile())')).toBe(true);
  });

  test('lets a healthy job finish while 20 others time out, and leaves no zombie [long for reset] [long for webr]', async () => {
    const { hold, release } = context.runs();
    const healthy = await context.R.submitEval(`cat('go'); ${hold}; 'healthy'`);
    await healthy.waitFor('go');
    // By its answer the other thread has its R too. One child may be between its end and its replacement.
    await context.R.eval('1');
    const countR = () => descendantsOf(context.pid).filter(({ command }) => command.includes('main.R')).length;
    const before = countR() + 2;
    const stuck = Array.from({ length: 20 }, () =>
      context.R.eval('repeat {}', {}, { timeout: 60 }).catch(({ code }) => code),
    );
    expect(await Promise.all(stuck)).toEqual(Array(20).fill('TIMEOUT'));
    release();
    expect((await healthy.result()).value).toBe('healthy');
    const busy = () => descendantsOf(context.pid).filter(({ state }) => state === 'Z' || state === 'R');
    await expect.poll(busy).toEqual([]);
    await expect.poll(countR).toBeLessThanOrEqual(before);
  });

  if (!context.native) return;

  test.each([
    ["system('echo $$; exec sleep 300')", 'TIMEOUT'],
    ['system(\'setsid sh -c "echo \\\\$\\\\$; exec sleep 300"\')', 'TIMEOUT'],
    ["system('sleep 300 & echo $!')", undefined],
  ])('ends what %s started', async (source, code) => {
    const end = await (await context.R.submitEval(source, {}, { timeout: 500 })).result().catch((error) => error);
    expect([end.code, end.stdout]).toEqual([code, expect.stringMatching(/^\d+\n$/)]);
    await expect.poll(() => isRunning(Number(end.stdout))).toBe(false);
  });

  test('names the signal that killed R, and works on', async () => {
    await expect(context.R.eval("cat('last'); tools::pskill(Sys.getpid(), 9)")).rejects.toMatchObject({
      code: 'CRASHED',
      message: 'R was killed by SIGKILL.',
      stdout: 'last',
    });
    await stillWorks();
  });

  test('works on after every idle R is killed', async () => {
    await stillWorks();
    await expect.poll(() => descendantsOf(context.pid).filter(({ state }) => state !== 'S')).toEqual([]);
    const idle = descendantsOf(context.pid).filter(({ command }) => command.includes('main.R'));
    expect(idle.length).toBeGreaterThan(0);
    for (const { pid } of idle.reverse()) process.kill(pid, 'SIGKILL');
    await Promise.all([stillWorks(), stillWorks()]);
  });

  test('gives a call that reads stdin nothing', async () => {
    expect(await context.R.eval("c(readLines('stdin'), system('cat', intern = TRUE))")).toEqual([]);
  });
}
