// What counts against `maxMemory`.
import { expect, test } from 'vitest';
import { anonymousBytes, privateBytes } from '#runtime/rscript/process-table.js';
import { connectForTest } from '../r-work/packages.js';

const MIB = 2 ** 20;

test.each(['snapshot', 'reset'])("under %s, the memory of a call's processes counts", async (isolation) => {
  const R = await connectForTest({ runtime: 'rscript', isolation, maxMemory: 200 * MIB });
  const hold = (megabytes, seconds) => `x <- rep(1, ${megabytes} * 2^17); Sys.sleep(${seconds})`;
  for (const source of [
    `parallel::mclapply(1:3, function(i) { ${hold(100, 30)} }, mc.cores = 3)`,
    `system('Rscript -e "${hold(300, 30)}"', wait = FALSE); Sys.sleep(30)`,
  ]) {
    await expect(R.eval(source)).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('maxMemory'),
    });
  }
  // What forks share with the call counts once.
  const shared = `${hold(80, 0)}; unlist(parallel::mclapply(1:3, function(i) { Sys.sleep(0.3); x[[i]] }, mc.cores = 3))`;
  expect(await R.eval(shared)).toEqual([1, 1, 1]);
});

test("where /proc has only a process's whole size, as on gVisor, that is the measure", () => {
  const read = (path) => (path.endsWith('/status') ? 'Name:\tR\nVmSize:\t9000 kB\nVmRSS:\t2048 kB\nThreads:\t1\n' : '');
  expect([anonymousBytes(1, read), privateBytes(1, read)]).toEqual([2 * MIB, 2 * MIB]);
});
