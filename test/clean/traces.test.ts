// A call that leaves no trace is spared the thorough reset. So each trace is left alone here, after calls that left none.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { tempFolder } from '../support/processes.js';

const HAS_ROUTINES = "any(grepl('^harness-', names(getLoadedDLLs())))";

/** How it is left, how it is looked for, and whether webR can do it. */
const TRACES = [
  ['left <- 1', 'ls(all.names = TRUE)'],
  ['options(digits = 3)', "getOption('digits')"],
  ['options(mine = 1)', "getOption('mine')"],
  ['options(ts.eps = NULL)', "getOption('ts.eps')"],
  ["Sys.setenv(MINE = 'x')", "Sys.getenv('MINE')"],
  ["Sys.setenv(R_PAPERSIZE = 'xx')", "Sys.getenv('R_PAPERSIZE')"],
  ["Sys.setlocale('LC_CTYPE', 'C')", 'Sys.getlocale()'],
  ["attach(list(a = 1), name = 'mine')", 'search()'],
  ["attr(.GlobalEnv, 'mine') <- 1", 'attributes(globalenv())'],
  ['.libPaths(tempdir())', 'basename(.libPaths())'],
  ['setwd(tempdir())', 'getwd() == tempdir()'],
  ["writeLines('x', tempfile())", 'list.files(tempdir())'],
  ['unlink(tempdir(), TRUE)', 'dir.exists(tempdir())'],
  ["writeLines('x', '.hidden')", 'list.files(all.files = TRUE)'],
  ["dir.create('empty')", 'list.files()'],
  ["left <- textConnection('x')", 'nrow(showConnections(all = TRUE))'],
  ["sink(textConnection(NULL, 'w'))", 'sink.number()'],
  ["sink(stdout(), type = 'message')", "sink.number('message')"],
  ['pdf(NULL)', 'dev.list()'],
  ['pdf(NULL); 2', 'dev.list()'],
  ['globalCallingHandlers(warning = identity)', 'names(globalCallingHandlers())'],
  ["try(stop('secret'), silent = TRUE)", 'geterrmessage()'],
  ["warning('secret'); 1", 'names(warnings())'],
  ["'secret'; .Last.value", '.Last.value'],
  ["RNGkind('Wichmann-Hill')", 'RNGkind()'],
  ['setTimeLimit(elapsed = 0.05)', 'Sys.sleep(0.1); sum(sapply(1:5000, sqrt))'],
  ['compiler::enableJIT(1)', 'compiler::enableJIT(-1)', 'native'],
  ["Sys.umask('077')", 'format(Sys.umask())', 'native'],
  ["Sys.chmod('.', '500')", "format(file.mode('.'))", 'native'],
  ['here <- getwd(); unlink(here, TRUE); file.symlink(R.home(), here)', 'list.files()', 'native'],
];

const MODES = [
  { name: 'native R with the C routines', runtime: 'rscript', hasRoutines: true },
  { name: 'native R with no compiler', runtime: 'rscript', hasRoutines: false },
  { name: 'webR', runtime: 'webr', hasRoutines: false },
];

describe.each(MODES)('on $name', ({ runtime, hasRoutines }) => {
  const native = runtime === 'rscript';
  const cache = tempFolder();
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning.message);
  let R;
  beforeAll(async () => {
    const makevars = join(tempFolder(), 'Makevars');
    writeFileSync(makevars, hasRoutines ? 'CFLAGS += -Wall -Wextra -Werror\n' : 'CC = no-such-compiler\n');
    vi.stubEnv('XDG_CACHE_HOME', cache);
    process.on('warning', onWarning);
    R = await connect({ runtime, isolation: 'reset', threads: 1, env: { R_MAKEVARS_USER: makevars } });
    vi.unstubAllEnvs();
    for (let call = 0; call < 60; call++) await R.call('base', 'identity', [call]);
  });
  afterAll(() => {
    process.off('warning', onWarning);
    return R?.close();
  });

  test('builds what it can, keeps it, and says nothing', async () => {
    const kept = existsSync(join(cache, 'drover')) ? readdirSync(join(cache, 'drover')) : [];
    const endings = native ? ['rds', ...(hasRoutines ? ['so'] : [])] : [];
    expect([await R.eval(HAS_ROUTINES), kept.map((name) => name.split('.').at(-1)), warnings]).toEqual([
      hasRoutines,
      endings,
      [],
    ]);
  });

  test.each(TRACES.filter(([, , only]) => native || !only))('undoes %s', async (leave, look) => {
    const before = await R.eval(look);
    for (let call = 0; call < 3; call++) await R.call('base', 'identity', [call]);
    await R.eval(leave, {}, { output: 'none' });
    expect(await R.eval(look)).toEqual(before);
  });

  test('gives short vectors of numbers and flags as they are', async () => {
    const sources = [
      'c(1.5, NA, NaN, -Inf)',
      '1:3',
      'c(TRUE, NA)',
      'integer()',
      'as.double(1:200)',
      '1:201',
      'c(a = 1)',
    ];
    for (const source of sources) {
      const [listed] = (await R.eval(`list(${source})`, {}, { output: 'exact' })).values;
      expect({ ...(await R.eval(source, {}, { output: 'exact' })) }).toEqual(listed);
    }
  });

  test('gives the next call a new R if a setting cannot be put back', async () => {
    for (let call = 0; call < 3; call++) await R.call('base', 'identity', [call]);
    const spoil = `unlockBinding('Sys.unsetenv', baseenv()); assign('Sys.unsetenv', function(x) stop('no'), baseenv())
      Sys.setenv(MINE = 'x')`;
    expect([await R.eval(spoil), await R.eval("Sys.getenv('MINE')")]).toEqual([true, '']);
  });

  test('gives each call a path of its own, which is gone for the next', async () => {
    const paths = [];
    for (let call = 0; call < 5; call++) {
      const { path, seen } = await R.eval('list(path = getwd(), seen = any(dir.exists(c(paths, "none"))))', {
        paths: [...paths, 'none'],
      });
      expect([seen, paths.includes(path)]).toEqual([false, false]);
      paths.push(path);
    }
  });

  test('returns a file, and takes one, between calls that have none', async () => {
    const filesOf = async (source, files) =>
      Object.keys((await (await R.submitEval(source, {}, { files })).result()).files);
    const lists = [
      await filesOf('1'),
      await filesOf("file.create('a')"),
      await filesOf('1'),
      await filesOf('1', { b: '' }),
    ];
    expect([...lists, await filesOf('1')]).toEqual([[], ['a'], [], ['b'], []]);
  });

  if (!native) return;

  test('ends a process that a quick call left running', async () => {
    for (let call = 0; call < 3; call++) await R.call('base', 'identity', [call]);
    const pid = await R.eval("system('sleep 300 > /dev/null & echo $!', intern = TRUE)");
    expect(
      await R.eval("!file.exists(path) || grepl(') Z', readLines(path), fixed = TRUE)", { path: `/proc/${pid}/stat` }),
    ).toBe(true);
  });
});
