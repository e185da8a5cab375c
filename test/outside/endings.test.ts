// What ends with a call: its resources and its exit finalizers.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { r } from 'drover';
import { describe, expect, test } from 'vitest';
import { connectForTest } from '../r-work/packages.js';
import { writeTree } from '../support/library-files.js';
import { tempFolder } from '../support/processes.js';

const NATIVE = { runtime: 'rscript' };
const NATIVE_MODES = [
  NATIVE,
  { ...NATIVE, isolation: 'process' },
  { ...NATIVE, fork: false },
  { ...NATIVE, isolation: 'reset' },
];

describe.each([...NATIVE_MODES, { runtime: 'webr' }, { runtime: 'webr', isolation: 'reset' }])('with %o', (options) => {
  test('a resource is opened at its first use in a call or an item, and closed as that ends [long for reset]', async () => {
    const prologue = `
      declare <- function(name) drover::resource(function() { cat('open', name, ''); name }, function(x) cat('close', x, ''))
      a <- declare('a'); b <- declare('b'); a()
      broken <- drover::resource(function() 1, close = function(x) stop('it is stuck'))`;
    const R = await connectForTest({ ...options, prologue });
    const run = async (source) => (await R.submitEval(source)).result().catch((error) => error);
    expect(await run('c(a(), b(), a())')).toMatchObject({
      value: ['a', 'b', 'a'],
      stdout: 'open a open b close b close a ',
    });
    expect(await run("b(); stop('boom')")).toMatchObject({ message: 'boom', stdout: 'open b close b ' });
    expect(await run('a(); broken()')).toMatchObject({
      value: 1,
      stdout: 'open a close a ',
      warnings: [{ message: 'A resource could not be closed: it is stuck' }],
    });
    const batch = await R.batch('base', 'identity', Array(3).fill([r.code('a()')]), { chunkSize: 3 });
    const outputs = [];
    for await (const { result } of batch.results({ details: true })) outputs.push(result.stdout);
    expect(outputs).toEqual(Array(3).fill('open a close a '));
  });
});

test("a call's forks open a resource for themselves", async () => {
  const R = await connectForTest({ ...NATIVE, prologue: 'pid <- drover::resource(Sys.getpid)' });
  const source = 'pid(); unlist(parallel::mclapply(1:2, function(i) pid() == Sys.getpid(), mc.cores = 2))';
  expect(await R.eval(source)).toEqual([true, true]);
});

const sharedFile = (matrix) => `paste0('/dev/shm/', bigmemory::describe(${matrix})@description$sharedName)`;

test.each(NATIVE_MODES)("with %o, a call's exit finalizers run as it ends, and the start's do not", async (options) => {
  const prologue = "kept <- new.env(); reg.finalizer(kept, function(e) cat('start'), onexit = TRUE)";
  const R = await connectForTest({ ...options, prologue });
  const source = `e <- new.env(); reg.finalizer(e, function(e) cat('end'), onexit = TRUE)
    f <- new.env(); reg.finalizer(f, function(e) stop('broken'), onexit = TRUE); 1`;
  for (const _ of [1, 2]) {
    expect(await (await R.submitEval(source)).result()).toMatchObject({
      value: 1,
      stdout: 'end',
      stderr: expect.stringContaining('broken'),
    });
  }
  const path = await R.eval(
    `m <- bigmemory::big.matrix(10, 10); stopifnot(file.exists(path <- ${sharedFile('m')})); path`,
  );
  expect(existsSync(path)).toBe(false);
});

test("a start's shared memory is freed when its R ends", async () => {
  const R = await connectForTest({ ...NATIVE, prologue: 'm <- bigmemory::big.matrix(10, 10)' });
  const path = await R.eval(sharedFile('m'));
  await expect.poll(() => existsSync(path)).toBe(false);
});

test("a reply that a cluster's worker gives after its call has ended goes to no other call", async () => {
  const R = await connectForTest({ ...NATIVE, prologue: 'cl <- parallel::makeCluster(1)' });
  await R.eval("parallel:::sendCall(cl[[1]], function() { Sys.sleep(1); 'stale' }, list())");
  expect(await R.eval('parallel::clusterEvalQ(cl, 1 + 1)[[1]]')).toBe(2);
  expect(await R.workers()).toMatchObject([{ isolation: 'snapshot' }]);
});

test("the finalizers of a start's garbage run once, and in no call", async () => {
  const prologue = "local({ e <- new.env(); reg.finalizer(e, function(e) cat('ended')); gc(); gc(); 1 })";
  const R = await connectForTest({ ...NATIVE, prologue });
  expect(await (await R.submitEval('gc(); 1')).result()).toMatchObject({ value: 1, stdout: '' });
});

test("under 'reset', what a call assigns to a script's variable as a global ends with the call", async () => {
  const script =
    "rate <- 0.1; get_rate <- function() rate; set_rate <- function() { assign('rate', 9, globalenv()); rate }";
  const packages = [join(writeTree(tempFolder(), { 'rates.R': script }), 'rates.R')];
  const R = await connectForTest({ ...NATIVE, isolation: 'reset', packages });
  for (const _ of [1, 2])
    expect([await R.call('rates', 'set_rate'), await R.call('rates', 'get_rate')]).toEqual([9, 0.1]);
});
