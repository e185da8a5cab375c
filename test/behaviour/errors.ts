import { DroverError, r } from 'drover';
import { expect, test } from 'vitest';

export function errors(context) {
  const failure = (promise) =>
    promise.then(
      () => expect.unreachable(),
      (error) => error,
    );

  test("carries R's message, classes, call and traceback, and the output so far", async () => {
    const error = await failure(context.R.eval("g <- function(x) stop('boom'); f <- function() g(1); cat('out'); f()"));
    expect(error).toBeInstanceOf(DroverError);
    expect(error).toMatchObject({ code: 'R_ERROR', message: 'boom', stdout: 'out', jobId: expect.any(String) });
    expect(error.r).toEqual({
      message: 'boom',
      classes: ['simpleError', 'error', 'condition'],
      call: 'g(1)',
      traceback: ['f()', 'g(1)', 'stop("boom")'],
    });
  });

  test.each([
    ["stop('boom')", { call: null, traceback: ['stop("boom")'] }],
    ["stop(errorCondition('boom', class = 'mine'))", { classes: ['mine', 'error', 'condition'] }],
    ["stop(simpleCondition('boom'))", { message: 'boom', classes: ['simpleCondition', 'condition'] }],
    ["options(warn = 2); warning('boom')", { message: expect.stringContaining('boom') }],
    ['1 +* 2', { message: expect.stringContaining("unexpected '*'"), call: null, traceback: [] }],
    ['nothing', { message: "object 'nothing' not found" }],
  ])('reports %s', async (source, expected) => {
    expect(await failure(context.R.eval(source))).toMatchObject({ code: 'R_ERROR', r: expected });
  });

  test('lets a call log an error that it caught, and go on', async () => {
    const job = await context.R.submitEval("tryCatch(stop('boom'), error = function(e) { message(e); warning(e); 1 })");
    expect(await job.result()).toMatchObject({ value: 1, stderr: 'boom', warnings: [{ message: 'boom' }] });
  });

  test('survives endless recursion', async () => {
    expect((await failure(context.R.eval('f <- function() f(); f()'))).code).toBe('R_ERROR');
    expect(await context.R.eval('1')).toBe(1);
  });

  test.each([
    [['stast', 'median'], 'NOT_FOUND', /'stast' is not installed.*Did you mean 'stats'/],
    [['stats', 'meidan'], 'NOT_FOUND', /no function 'meidan'. Did you mean 'median'/],
    [['stats', 'Pillai'], 'NOT_FOUND', /exports no function 'Pillai'/],
    [['datasets', 'iris'], 'NOT_FOUND', /not a function/],
    [['base', 'c', [r.ref('datasets::irs')]], 'NOT_FOUND', /Did you mean 'iris'/],
    [['base', 'c', [], { timeuot: 1 }], 'INVALID_CALL', /no option 'timeuot'. Did you mean 'timeout'/],
    [['base', 'c', [], { cache: { tll: 1 } }], 'INVALID_CALL', /no option 'cache.tll'. Did you mean 'ttl'/],
    [
      ['base', 'c', [], { output: 'json' }],
      'INVALID_CALL',
      /'output' takes 'plain', 'exact', 'text' or 'none'; got 'json'/,
    ],
    [['base::c', []], 'INVALID_CALL', /as two arguments/],
    [['base', []], 'INVALID_CALL', /function is named by a string/],
    [['base', 'c', 1], 'INVALID_CALL', /must be an array/],
    [['base', 'c', [1, 2n ** 60n]], 'INVALID_CALL', /Argument 2: .*past 2\^53/],
    [['base', 'c', { text: 'a\0' }], 'INVALID_CALL', /Argument 'text': .*NUL/],
    [['base', 'c', { f() {} }], 'INVALID_CALL', /Argument 'f': .*function/],
    [['base', 'c', [r.formula('y ~ x + I(system("id"))')]], 'FORBIDDEN', /may not call 'system'/],
    [['base', 'c', [r.formula('y ~ (get)("id")')]], 'FORBIDDEN', /may not call/],
    [['base', 'c', [r.formula('y ~ x; 1')]], 'INVALID_CALL', /does not parse/],
    [['base', 'c', [r.formula('y + x')]], 'INVALID_CALL', /has the form/],
    [['base', 'c', [r.exact({ ...r.int(1), attributes: { dim: r.int([9, 9]) } })]], 'INVALID_CALL', /dimensions/],
  ])('refuses bad call %#', async (call, code, message) => {
    expect(await failure(context.R.call(...call))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('neither retries nor caches a failure', async () => {
    const { mark, count } = context.runs();
    for (const runs of [1, 2]) {
      await failure(context.R.eval(`${mark}; stop('boom')`, {}, { cache: true }));
      expect(count()).toBe(runs);
    }
    const job = await context.R.submit('stats', 'absent', [], { attempts: 3 });
    await failure(job.result());
    expect(await job.status()).toMatchObject({ state: 'failed', attempt: 1, error: { code: 'NOT_FOUND' } });
  });
}
