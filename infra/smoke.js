// The main job on each runtime, with nothing that only Linux has.
import assert from 'node:assert/strict';
import { connect, r } from '../dist/main/src/index.js';

for (const runtime of ['rscript', 'webr']) {
  const R = await connect({ runtime, threads: 1, packages: ['examples/score.R'] });
  try {
    const source = 'cat("é\\n"); warning("one\\ntwo"); plot(1); writeBin(readBin("in", "raw", 9), "out"); x * 2';
    const job = await R.submitEval(source, { x: 21 }, { files: { in: 'a\r\nb' } });
    const { value, stdout, warnings, plots, files } = await job.result();
    assert.deepEqual([value, stdout, warnings[0].message, plots.length], [42, 'é\n', 'one\ntwo', 1]);
    assert.equal(Buffer.from(files.out).toString(), 'a\r\nb');

    await assert.rejects(R.eval('repeat {}', {}, { timeout: 500 }), { code: 'TIMEOUT' });
    await R.eval('left <- 1');
    assert.equal(await R.eval('exists("left")'), false);

    const rows = [1, 2, 3].map((x) => ({ x, y: 2 * x }));
    const model = await R.submit('stats', 'lm', [r.formula('y ~ x'), await R.put(rows)], { output: 'exact' });
    assert.deepEqual(await R.map('stats', 'nobs', [[model], [model]]), [3, 3]);
    assert.ok((await R.describe('score')).functions.length > 0);
    console.log(`${runtime}: ok`);
  } finally {
    await R.close();
  }
}
