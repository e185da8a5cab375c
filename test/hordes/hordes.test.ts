import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { check_hash, get_hash, library } from 'drover/hordes';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture } from '../r-work/packages.js';
import { writeTree } from '../support/library-files.js';
import { start, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';

/** Runs a CommonJS program, which must end by itself, and resolves to the JSON that it printed. */
async function printed(args, options) {
  const { code, stdout, stderr } = await start(process.execPath, args, options).exited;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

const runProgram = (name, options) => printed([fileURLToPath(new URL(`programs/${name}`, import.meta.url))], options);

/** Resolves to the value of an expression over hordes' exports, or to its error's code. */
function evaluate(expression, { cwd = tempFolder(), env } = {}) {
  const program = `const { library, mlibrary, waiter } = require('drover/hordes');
    process.chdir(${JSON.stringify(cwd)});
    (async () => ${expression})().catch((error) => error.code).then((value) => console.log(JSON.stringify(value)));`;
  return printed(['--input-type=commonjs', '-e', program], { env });
}

const MODES = ['native R', 'a fleet', 'webR with no R'];

describe.each(MODES)('a hordes program on %s [long for webR]', (mode) => {
  let env;
  let worker;
  beforeAll(async () => {
    env = mode === 'native R' ? {} : { PATH: tempFolder() };
    if (mode !== 'a fleet') return;
    env.DROVER_REDIS = (await startRedis()).url;
    worker = await startWorkerProcess({ redis: env.DROVER_REDIS, runtime: 'rscript', threads: 2 });
  });
  afterAll(() => worker?.stop());

  test('calls libraries', async () => {
    const { models, ...rest } = await runProgram('library.cjs', { env });
    expect(models[0].map((line) => line.trim().replace(/ +/g, ' '))).toEqual([
      '',
      'Call:',
      'stats::lm(formula = Sepal.Length ~ Sepal.Width, data = iris)',
      '',
      'Coefficients:',
      '(Intercept) Sepal.Width',
      '6.5262 -0.2234',
      '',
    ]);
    expect(models[1][6]).toMatch(/4\.7776 +0\.8886/);
    expect(rest).toEqual({
      listed: true,
      dotted: ['[1] 7'],
      operator: ['[1] TRUE'],
      noArguments: ['[1] FALSE'],
      invisible: [],
      quotes: ["it's prêt"],
      doubled: 42,
      value: [2, 3],
      freshDiffer: true,
      keptSame: true,
      failureForgotten: true,
      failures: ['R_ERROR', 'R_ERROR'],
      image: 'PNG',
    });
    // A program that ignored DROVER_REDIS would print the same from webR.
    if (worker) await worker.waitFor(/"msg":"job ended"/);
  });

  test('waits for output, in its own directory', async () => {
    expect(await runProgram('waiter.cjs', { env, cwd: tempFolder() })).toEqual({
      output: '[1] 2\nREADY',
      status: 0,
      written: 'went on\n',
      killed: true,
      errorOn: 'NO_MATCH',
    });
  });
});

describe('library', () => {
  test('passes JSON from jsonlite, and prints tables from dplyr', async () => {
    const [row, months] = await evaluate(
      `[JSON.parse(await library('jsonlite').toJSON('iris'))[0], await mlibrary('dplyr').pull('airquality, Month')]`,
    );
    expect(row).toMatchObject({ 'Sepal.Length': 5.1, Species: 'setosa' });
    expect(months[0]).toMatch(/^ +\[1\] 5 5 5/);
  });

  test("gives R the program's environment, and takes worker options from it", async () => {
    const env = { DATABASE: 'orders', DROVER_PACKAGES: fixture('orchard') };
    const calls = `[await library('base').cat('Sys.getenv("DATABASE")'), await library('orchard').middle('1:3')]`;
    expect(await evaluate(calls, { env })).toEqual([['orders'], ['[1] 2']]);
  });

  test('throws at once for a package that is not installed', () => {
    expect(() => library('absent')).toThrow(/'absent' is not installed/);
  });
});

describe('waiter', () => {
  test("makes a golem in the caller's directory", async () => {
    const cwd = tempFolder();
    const call = `waiter("golem::create_golem('pouet')", { solve_on: 'To continue working on your app' })`;
    expect(await evaluate(`String((await ${call}).raw_output)`, { cwd })).toContain('A new golem named pouet');
    expect(existsSync(join(cwd, 'pouet/R/run_app.R'))).toBe(true);
  });

  test.each([
    [`waiter('1', 'never')`, 'NO_MATCH'],
    [`waiter('stop("boom")', 'never')`, 'R_ERROR'],
    [`waiter('cat("bad, then good")', { solve_on: 'good', error_on: 'bad' })`, 'NO_MATCH'],
    [`waiter('cat("Error, then good")', { solve_on: 'good', error_on: 'bad' })`, 'Error, then good'],
    [`waiter('cat("bye"); quit()', 'bye')`, 'bye'],
    [`waiter(undefined, 'a')`, 'INVALID_CALL'],
    [`waiter('1', null)`, 'INVALID_CALL'],
    [`waiter('1', { solve_on: '1', process: '/no/such/Rscript' })`, 'UNAVAILABLE'],
  ])('%s gives %j', async (call, outcome) => {
    expect(await evaluate(`String((await ${call}).raw_output)`)).toBe(outcome);
  });

  test('runs the Rscript that it is given', async () => {
    const folder = writeTree(tempFolder(), { other: '#!/bin/sh\nWHICH=other exec Rscript "$@"\n' });
    execFileSync('chmod', ['+x', join(folder, 'other')]);
    const call = `waiter('cat(Sys.getenv("WHICH"))', { solve_on: 'other', process: '${folder}/other' })`;
    expect(await evaluate(`String((await ${call}).raw_output)`)).toBe('other');
  });
});

test("get_hash is the SHA-256 of the package's printed description, and check_hash throws on another", () => {
  const description = execFileSync('Rscript', ['-e', 'packageDescription("golem")']);
  const hash = createHash('sha256').update(description).digest('hex');
  expect(get_hash('golem')).toBe(hash);
  expect(() => check_hash('golem', hash, 'Rscript')).not.toThrow();
  expect(() => check_hash('golem', 'blabla')).toThrow("Hash from DESCRIPTION doesn't match specified hash.");
  expect(() => get_hash('absent')).toThrow(/not installed/);
  expect(() => get_hash('golem', '/no/such/Rscript')).toThrow(/needs native R/);
});
