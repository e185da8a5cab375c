import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'drover';
import { expect, test, vi } from 'vitest';
import { expectNoTrace } from '../behaviour/isolation.js';
import { tempFolder } from '../support/processes.js';

test.each([
  ['a fork', { runtime: 'rscript', isolation: 'process' }, 2],
  ['a spare', { runtime: 'rscript', fork: false }, 1],
  ['a new webR', { runtime: 'webr', isolation: 'process' }, 1],
])(
  "%s starts each call clean, even inside a package's namespace [long for a new webR]",
  async (_name, options, rounds) => {
    await using R = await connect({ threads: 1, ...options });
    await expectNoTrace(R, rounds);
    await R.eval("setHook('mine', identity); loadNamespace('splines'); 1");
    expect(await R.eval("c(length(getHook('mine')), isNamespaceLoaded('splines'))")).toEqual([0, 0]);
  },
);

test.each(['rscript', 'webr'])(
  '%s under reset reuses its process, and puts back what the prologue made',
  async (runtime) => {
    await using R = await connect({
      runtime,
      threads: 1,
      isolation: 'reset',
      prologue: 'rate <- 2; options(mine = 5)',
    });
    await R.eval("setHook('mine', identity); rate <- 3; options(mine = NULL)");
    expect(await R.eval("c(length(getHook('mine')), rate, getOption('mine'))")).toEqual([1, 2, 5]);
    await expectNoTrace(R, 2);
    await R.eval('lockEnvironment(globalenv())');
    expect(await R.eval('fresh <- rate')).toBe(2);
  },
);

test('a namespace that stays loaded under reset keeps the options that it set', async () => {
  await using R = await connect({ runtime: 'rscript', threads: 1, isolation: 'reset' });
  const source = "options(mine = 1); library(mgcv); !is.null(getOption('mgcv.vc.logrange'))";
  expect([await R.eval(source), await R.eval(source), await R.eval("getOption('mine')")]).toEqual([true, true, null]);
});

test('an R that has grown is replaced between calls', async () => {
  await using R = await connect({ runtime: 'rscript', threads: 1, isolation: 'reset', maxMemory: 200e6 });
  const pid = await R.eval('Sys.getpid()');
  expect(await R.eval("setHook('hoard', list(runif(15e6))); Sys.getpid()")).toBe(pid);
  expect(await R.eval('Sys.getpid()')).not.toBe(pid);
});

test.each([true, false])("with fork %s, a batch's chunks share a process with no other work", async (fork) => {
  await using R = await connect({ runtime: 'rscript', threads: 1, isolation: 'process', fork });
  const processes = async (options) => new Set(await R.map('base', 'Sys.getpid', Array(20).fill([]), options));
  const groups = [await processes(), await processes(), [await R.call('base', 'Sys.getpid')]];
  const all = groups.flatMap((group) => [...group]);
  expect(new Set(all).size).toBe(all.length);
  if (fork) expect((await processes({ chunkSize: 5 })).size).toBe(4);
});

test('a fork that is slow to die does not take the next call with it [long]', async () => {
  await using R = await connect({ runtime: 'rscript', threads: 3 });
  // At the lowest priority, it gets no CPU while the others have work.
  const calls = Array.from({ length: 120 }, () => R.eval('tools::psnice(value = 19); 1', {}, { timeout: 30_000 }));
  expect(await Promise.all(calls)).toEqual(Array(120).fill(1));
});

test.each(['snapshot', 'reset'])(
  'under %s, a call runs once although its idle R has just been killed',
  async (isolation) => {
    await using R = await connect({ runtime: 'rscript', threads: 1, isolation });
    const log = join(tempFolder(), 'runs');
    const rounds = 8;
    for (let round = 0; round < rounds; round++) {
      // A warm state that has learned something replaces its process.
      const killIdle = async () => {
        const pid = await R.call('base', 'Sys.getpid');
        await sleep(50);
        expect(readFileSync(`/proc/${pid}/stat`, 'utf8')).toContain(') S');
        process.kill(pid, 'SIGKILL');
        return pid;
      };
      const pid = await vi.waitFor(killIdle, 30_000);
      expect(await R.eval("cat('x', file = log, append = TRUE); Sys.getpid()", { log })).not.toBe(pid);
    }
    expect(readFileSync(log, 'utf8')).toHaveLength(rounds);
  },
);

test('a call whose thread ends fails, and a new thread takes the next', async () => {
  const threads = [];
  const note = (thread) => threads.push(thread);
  process.on('worker', note);
  await using R = await connect({ runtime: 'rscript', threads: 1 }).finally(() => process.off('worker', note));
  const job = await R.submitEval("cat('begun'); Sys.sleep(60)");
  await job.waitFor('begun');
  await threads[0].terminate();
  await expect(job.result()).rejects.toMatchObject({ code: 'CRASHED', message: expect.stringContaining('thread') });
  expect(await R.call('base', 'identity', [1])).toBe(1);
});
