import { expect, test } from 'vitest';
import { startRedis } from '../support/redis.js';
import { smallDisk } from '../support/small-disk.js';
import { startWorkerProcess } from '../support/workers.js';
import { client } from './fleet.js';

const WRITERS = [
  ["the file 'in.txt'", "readLines('in.txt')", { files: { 'in.txt': 'text' } }],
  ['the files', "writeLines('text', 'out.txt')"],
  ['the files', "suppressWarnings(saveRDS(cars, 'out.rds'))"],
  ['the plots', 'plot(1)', { plots: { format: 'svg' } }],
  ['the value', 'sqrt(1:5000)'],
  ['the value', 'sqrt(1:500000)'],
];

test.for(['rscript', 'webr'])(
  'on %s, a full disk fails the calls that write, and no others [long for webr]',
  async (runtime) => {
    const [{ url: redis }, disk] = [await startRedis(), smallDisk()];
    const worker = await startWorkerProcess({ redis, runtime }, disk.processOptions);
    const R = await client({ redis });
    const run = async ([, source, options]) => {
      const { value, files, plots } = await (await R.submitEval(source, {}, { ...options, cache: true })).result();
      return { value, files: Object.keys(files), plots: plots.length };
    };

    disk.fill(worker);
    for (const writer of WRITERS) {
      await expect(run(writer), writer[1]).rejects.toMatchObject({
        code: 'LIMIT',
        message: expect.stringContaining(`temporary folder is full, so ${writer[0]} could not be written`),
      });
      expect(await R.eval('1 + 1')).toBe(2);
    }
    await expect(R.eval('stop("its own")')).rejects.toMatchObject({ code: 'R_ERROR', message: 'its own' });

    disk.free(worker);
    const results = [];
    for (const writer of WRITERS) results.push(await run(writer));
    expect(results).toMatchObject([
      { value: 'text' },
      { files: ['out.txt'] },
      { files: ['out.rds'] },
      { plots: 1 },
      { value: { length: 5000 } },
      { value: { length: 500_000 } },
    ]);
  },
);
