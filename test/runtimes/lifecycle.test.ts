import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { describe, expect, test } from 'vitest';
import { descendantsOf, drover, isRunning, startScript, tempFolder } from '../support/processes.js';

describe.each([
  ['rscript', 10],
  ['webr', 2],
])('on %s', (runtime, rounds) => {
  const script = (body) => {
    const TMPDIR = tempFolder();
    const source = `import { connect } from 'drover'; const options = { runtime: '${runtime}' }; ${body}`;
    return { ...startScript(source, { env: { TMPDIR, LANG: 'C', LC_ALL: 'C' } }), TMPDIR };
  };

  test('every promise settles at close, and Node exits by itself [long for webr]', async () => {
    const { exited, TMPDIR } = script(`
      for (let round = 0; round < ${rounds}; round++) {
        const R = await connect(options);
        if (await R.eval('nchar("é")') !== 1) throw new Error('not UTF-8');
        await R.close();
      }
      const R = await connect(options);
      const running = await R.submitEval('cat("go"); Sys.sleep(600)');
      await running.waitFor('go');
      // These start a second thread, which is closed as it starts.
      const waits = [running.result(), running.waitFor('never'), R.eval('repeat {}'), R.map('base', 'Sys.sleep', [[600]])];
      const ends = Promise.allSettled(waits);
      await R.stats();
      await Promise.all([R.close(), R.close()]);
      console.log((await ends).map(({ reason }) => reason.name).join(), await R.eval('1').catch(({ code }) => code));`);
    expect(await exited).toMatchObject({
      code: 0,
      stderr: '',
      stdout: `${Array(4).fill('DroverError')} UNAVAILABLE\n`,
    });
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test('an idle connection does not keep Node alive, and leaves nothing [long for webr]', async () => {
    const { exited, TMPDIR } = script("console.log(await (await connect(options)).eval('1'))");
    expect(await exited).toMatchObject({ code: 0, stdout: '1\n', stderr: '' });
    await expect.poll(() => readdirSync(TMPDIR)).toEqual([]);
  });

  test('no process outlives a Node that is killed mid-call', async () => {
    const node = script(
      "await (await (await connect(options)).submitEval('cat(1); Sys.sleep(60)')).waitFor('1'); console.log('asleep')",
    );
    await node.waitFor(/asleep/);
    const family = descendantsOf(node.pid);
    expect(family.length).toBeGreaterThan(0);
    await node.stop('SIGKILL');
    await expect.poll(() => [family.filter(({ pid }) => isRunning(pid)), readdirSync(node.TMPDIR)]).toEqual([[], []]);
  });

  test.each([
    [{ preload: ['stast'] }, /'stast' is not installed.*Did you mean 'stats'/],
    [{ prologue: "stop('boom')" }, /The prologue failed: boom/],
  ])('%j is an error at start [long for webr]', async (options, message) => {
    await expect(connect({ runtime, ...options })).rejects.toThrow(message);
  });
});

test('an Rscript that is missing or broken is named at once', async () => {
  const rscript = join(tempFolder(), 'Rscript');
  await expect(connect({ rscript })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining(rscript),
  });
  writeFileSync(rscript, '#!/bin/sh\necho "libR.so is gone" >&2; exit 127', { mode: 0o755 });
  await expect(connect({ rscript })).rejects.toThrow(/status 127.*libR.so is gone/);
});

test.each([
  [{ thread: 2 }, "There is no option 'thread'. Did you mean 'threads'?"],
  [{ threads: 0 }, "The option 'threads' takes a whole number from 1 to 1024; got 0."],
  [{ allow: ['stats'] }, "'package::function' or 'package::*'"],
  [{ redis: 'redis://127.0.0.1:1', allow: [] }, "give 'allow' to them"],
  [{ runtime: 'rscript', mounts: { '/data': '.' } }, "'mounts' is for runtime 'webr'"],
])('connect refuses %j', async (options, message) => {
  await expect(connect(options)).rejects.toThrow(message);
});

test('an R that is killed as it starts ahead of a call does not fail that call', async () => {
  const marker = join(tempFolder(), 'die');
  const prologue = `if (file.exists('${marker}')) { unlink('${marker}'); tools::pskill(Sys.getpid(), 9) }`;
  await using R = await connect({ runtime: 'rscript', fork: false, threads: 1, prologue });
  expect(await R.eval(`file.create('${marker}')`)).toBe(true);
  expect(await R.eval(`file.exists('${marker}')`)).toBe(false);
});

test('options and variables that miss their Redis are warned of', async () => {
  const stderrOf = async (options) =>
    (await startScript(`import { connect } from 'drover'; await (await connect(${options})).close()`).exited).stderr;
  const [unset, forgotten, meant, empty] = await Promise.all([
    stderrOf("{ redis: undefined, queue: 'x' }"),
    stderrOf('{ redisTimeout: 100 }'),
    stderrOf('{ redis: undefined }'),
    drover(['eval', '1'], { env: { DROVER_REDIS: '', DROVER_ALLOW: '' } }),
  ]);
  expect(unset).toMatch(/DroverWarning: The option 'queue' has no effect.*'redis' is undefined/);
  expect(forgotten).toMatch(/'redisTimeout' has no effect without 'redis'/);
  expect(meant).toBe('');
  expect(empty.stderr).toMatch(/DROVER_REDIS is set but empty.*DROVER_ALLOW is set but empty/s);
  await expect(connect({ redis: '' })).rejects.toThrow('a URL that is not empty');
});

test("options in the place of eval's variables are warned of, once", async () => {
  const { stderr } = await startScript(`
    import { connect } from 'drover';
    const R = await connect();
    await R.eval('seed + 1', { seed: 1 });
    for (const _ of [1, 2]) await R.eval('1', { timeout: 100 });`).exited;
  expect(stderr.match(/'\w+' became a variable/g)).toEqual(["'timeout' became a variable"]);
});

test("ends none of the host's own processes as it ends a call's [long]", async () => {
  const { stdout, code } = await startScript(`
    import { spawnSync } from 'node:child_process';
    import { connect } from 'drover';
    // A large process is slow to fork, and until it runs its program a child holds all of Node's pipes.
    const ballast = Buffer.alloc(3e8, 1);
    const R = await connect({ runtime: 'rscript', isolation: 'reset', threads: 2 });
    const signals = new Set();
    for (let round = 0; round < 150; round++) {
      const calls = [R.eval("system('true')"), R.eval("system('true')")];
      await new Promise(setImmediate);
      for (let spawn = 0; spawn < 2; spawn++) signals.add(spawnSync('true').signal);
      await Promise.all(calls);
    }
    console.log(JSON.stringify([...signals, ballast.length]));
    await R.close();`).exited;
  expect([code, JSON.parse(stdout)]).toEqual([0, [null, 3e8]]);
});
