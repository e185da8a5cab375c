// Nothing that a call writes or starts outlives it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { r } from 'drover';
import { expect, test } from 'vitest';
import { collect } from '../behaviour/output.js';
import { connectForTest } from '../r-work/packages.js';
import { isRunning, start, tempFolder } from '../support/processes.js';
import { onEachMode } from './modes.js';

const SILENT = { stdout: '', stderr: '', warnings: [] };

onEachMode(['a fork', 'native R under reset'], (context) => {
  const { run, native, options } = context;

  test.each([
    ['is cancelled', 'repeat {}', 'CANCELLED'],
    ['fails', "stop('boom')", 'R_ERROR'],
    ['quits', 'quit()', 'CRASHED'],
  ])('the pages of a call that %s go to no other', async (_end, ending, code) => {
    const job = await context.R.submitEval(`for (page in 1:4) plot(page); cat('drawn'); ${ending}`);
    await job.waitFor('drawn');
    if (code === 'CANCELLED') await job.cancel();
    await expect(job.result()).rejects.toMatchObject({ code });
    expect((await run('plot(1)')).plots).toHaveLength(1);
  });

  test.each([
    ["tryCatch(message('A'), message = function(m) warning(m))", 'A\n'],
    ["warning(simpleCondition('A'))", 'A'],
    ["warning(structure(list(message = 'A'), class = c('interrupt', 'condition')))", 'A'],
  ])('%s is its own warning', async (source, message) => {
    expect((await run(source)).warnings).toEqual([{ message, call: source.includes('try') ? 'message("A")' : null }]);
    expect(await run("try(stop('z'), outFile = stdout()); warnings()")).toMatchObject({
      value: expect.toBeOneOf([null, [], {}]),
      stderr: '',
      warnings: [],
    });
  });

  test('a warning that no handler sees is printed by its own call', async () => {
    const first = await run("reg.finalizer(new.env(), function(e) warning('late')); gc(); 1");
    expect(first.stderr).toContain('late');
    expect(await run("try(stop('z'), silent = TRUE); length(warnings())")).toMatchObject({ value: 0, ...SILENT });
  });

  test("the last call's error message is gone", async () => {
    await run("try(stop('secret'), silent = TRUE)");
    expect((await run('geterrmessage()')).value).toBe('');
  });

  test("half a character does not join the next call's output", async () => {
    await run("for (to in list(stdout(), stderr())) writeLines(rawToChar(as.raw(195)), to, sep = '', useBytes = TRUE)");
    expect(await run("cat('a'); cat('b', file = stderr())")).toMatchObject({ stdout: 'a', stderr: 'b' });
  });

  test('global handlers end with their call', async () => {
    await run("globalCallingHandlers(message = function(m) cat('seen')); 1");
    expect(await run("message('m')")).toMatchObject({ stdout: '', stderr: 'm\n' });
    await run('globalCallingHandlers(NULL); 1');
    expect((await run("warning('w')")).warnings).toHaveLength(1);
  });

  test('a connection that a package still holds is not left dangling', async () => {
    const source = `
      if (length(getHook('log')) == 0) setHook('log', list(file(tempfile(), 'w')))
      writeLines('x', getHook('log')[[1]]); TRUE`;
    expect([(await run(source)).value, (await run(source)).value]).toEqual([true, true]);
  });

  if (!native) return;

  test.each(["Sys.setLanguage('de')", "Sys.setenv(LANGUAGE = 'fr'); bindtextdomain(NULL)"])(
    '%s ends with its call',
    async (source) => {
      // Later C libraries translate nothing in the locale C.UTF-8.
      const locale = "suppressWarnings(Sys.setlocale('LC_MESSAGES', 'en_US.UTF-8'))";
      expect((await run(`${locale}; ${source}; nothing`)).message).toMatch(/nicht gefunden|introuvable/);
      expect((await run('nothing')).message).toBe("object 'nothing' not found");
    },
  );

  test.each([
    'parallel::mclapply(1:6, message, mc.cores = 2, mc.silent = TRUE)',
    'parallel::mclapply(1:6, warning, mc.cores = 2, mc.silent = TRUE)',
    "parallel::mclapply(1:2, function(i) { parallel:::closeStderr(TRUE); warning('w'); message('m') }, mc.cores = 2)",
  ])('after %s, each call has its own output', async (source) => {
    const first = await run(source);
    if (source.includes('6, message')) expect([...first.stderr.replaceAll('\n', '')].sort().join('')).toBe('123456');
    if (source.includes('6, warning')) expect(first.warnings).toHaveLength(6);
    expect(await run("cat('B', file = stderr())")).toMatchObject({ ...SILENT, stderr: 'B' });
    expect(await run("message('C'); message('D')")).toMatchObject({ ...SILENT, stderr: 'C\nD\n' });
  });

  test('what forks send at once stays whole', async () => {
    const forks = (body) => `parallel::mclapply(c('a', 'é'), function(x) for (i in 1:100) ${body}, mc.cores = 2); 1`;
    const messages = await run(forks("message(strrep(chartr('é', 'b', x), 1e4))"));
    expect([messages.stdout, messages.stderr.length, /^[ab\n]*$/.test(messages.stderr)]).toEqual(['', 2_000_200, true]);
    const { warnings, ...rest } = await run(forks('warning(simpleWarning(strrep(x, 5000)))'));
    expect(rest).toMatchObject({ stdout: '', stderr: '' });
    expect(warnings.map(({ message }) => message).sort()).toEqual(
      ['a', 'é'].flatMap((letter) => Array(100).fill(letter.repeat(5000))),
    );
  });

  test('a child that floods the output cannot tear a message or a value', async () => {
    const source =
      "system('while echo x; do :; done &'); for (i in 1:20) message(strrep('m', 2e4)); as.numeric(1:1500)";
    const { value, stdout, stderr } = await run(source);
    expect([value.length, /^[x\n]*$/.test(stdout), stderr.length]).toEqual([1500, true, 20 * 20_001]);
    expect(await run('1')).toMatchObject(SILENT);
  });

  test("the pages that a call's forks draw are its own", async () => {
    const source = 'parallel::mclapply(1:2, function(i) { plot(i); dev.off() }, mc.cores = 2); 1';
    expect([(await run(source)).plots.length, (await run('plot(1)')).plots.length]).toEqual([2, 1]);
  });

  test.each(['setsid', 'env -i setsid', 'nohup'])('a writer started by %s ends with its call', async (starter) => {
    const file = join(tempFolder(), 'pid');
    const writer = `echo $$ > ${file}; while :; do echo A; echo A >&2; sleep 0.01; done`;
    await run(`system("${starter} sh -c '${writer}' &"); while (!isTRUE(file.size('${file}') > 0)) Sys.sleep(0.01)`);
    expect(await run('Sys.sleep(0.1)')).toMatchObject(SILENT);
    expect(isRunning(Number(readFileSync(file, 'utf8')))).toBe(false);
  });

  test("a batch item's child writes into no other item", async () => {
    const writer = "system('while :; do echo A; touch a; done &')";
    const lists = Array.from({ length: 12 }, (_, at) => [r.code(at === 5 ? writer : 'Sys.sleep(0.003)')]);
    const batch = await context.R.batch('base', 'identity', lists, { chunkSize: 12 });
    const others = (await collect(batch.results({ details: true }))).filter(({ index }) => index !== 5);
    expect(others.map(({ result }) => [result.stdout, result.files])).toEqual(Array(11).fill(['', {}]));
  });

  test("future's workers serve call after call", async () => {
    const source = "future::plan('multisession', workers = I(1)); future::value(future::future(6 * 7))";
    expect((await run(source)).value).toBe(42);
    expect((await run('future::value(future::future(6 * 7))')).value).toBe(42);
  });

  test("the prologue's cluster outlives each kind of call, and gives none another's answer [long for a fork] [long for reset]", async () => {
    const R = await connectForTest({ ...options, prologue: 'cl <- parallel::makeCluster(1)' });
    const started = join(tempFolder(), 'started');
    const slow = await R.submitEval(
      `parallel::clusterEvalQ(cl, { file.create('${started}'); Sys.sleep(0.3); 'stale' }); Sys.sleep(60)`,
    );
    await expect.poll(() => existsSync(started)).toBe(true);
    await slow.cancel();
    const ask = () => R.eval('parallel::clusterEvalQ(cl, 1 + 1)[[1]]');
    expect(await ask()).toBe(2);
    for (const source of ["system('true')", 'repeat {}', "system('sleep 60 &')", 'parallel::stopCluster(cl)']) {
      await R.eval(source, {}, { timeout: 300 }).catch(() => {});
      expect([source, await ask()]).toEqual([source, 2]);
    }
    await R.eval("parallel:::sendCall(cl[[1]], identity, list('stale')); socketSelect(list(cl[[1]]$con))");
    expect(await ask()).toBe(2);
  });
});

test.each(['reset', 'process'])(
  'under %s, an item that ends as its timeout fires repeats no other [long]',
  async (isolation) => {
    const R = await connectForTest({ runtime: 'rscript', isolation });
    const log = join(tempFolder(), 'runs');
    // An item stops Node until its timeout has passed. It ends meanwhile, and R goes on to the next.
    const pause = `tools::pskill(${process.pid}, tools::SIGSTOP)`;
    const resume = `Sys.sleep(0.6); tools::pskill(${process.pid}, tools::SIGCONT)`;
    // Several times, as R goes ahead only after quick items, and only for a moment.
    const sources = Array(3)
      .fill([...Array(6).fill(''), `Sys.sleep(0.03); ${pause}`, resume])
      .flat();
    const lists = sources.map((source, at) => [r.code(`cat(${at}, '', file = '${log}', append = TRUE); ${source}`)]);
    const waker = start('sh', ['-c', `while sleep 1; do kill -CONT ${process.pid}; done`]);
    await R.eval('tools::SIGSTOP');
    await collect((await R.batch('base', 'identity', lists, { timeout: 500, chunkSize: 24 })).results());
    await waker.stop();
    const runs = readFileSync(log, 'utf8').trim().split(' ');
    expect([runs.includes('23'), runs]).toEqual([true, [...new Set(runs)]]);
  },
);

test.each(['rscript', 'webr'])('on %s each unseeded call has a whole random state of its own', async (runtime) => {
  const R = await connectForTest({ runtime });
  const states = await R.map('base', 'identity', Array(20).fill([r.code('.Random.seed')]));
  // From a seed, R fills the state by a congruential generator.
  const isFromSeed = (state) => ((Math.imul(state[2], 69_069) + 1) | 0) === state[3];
  expect([states.filter(isFromSeed), new Set(states.map(String)).size, states[0].length]).toEqual([[], 20, 626]);
  expect(await R.eval('RNGkind()')).toEqual(['Mersenne-Twister', 'Inversion', 'Rejection']);
});

test("an unseeded call keeps the prologue's generator", async () => {
  for (const kind of ["L'Ecuyer-CMRG", 'Knuth-TAOCP-2002']) {
    const R = await connectForTest({ runtime: 'rscript', prologue: `RNGkind("${kind}")` });
    const [first, second] = [await R.eval('list(runif(1), RNGkind()[1])'), await R.eval('runif(1)')];
    expect([first[1], first[0] === second]).toEqual([kind, false]);
  }
});
