import { expect, test } from 'vitest';

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export function output(context) {
  test('keeps the value, stdout, stderr and warnings apart', async () => {
    const shell = context.native ? "system('echo {')" : "cat('{\\n')";
    const job = await context.R.submitEval(`print(1); ${shell}; message('m'); f <- function() warning('w'); f(); 42`);
    expect(await job.result()).toMatchObject({
      value: 42,
      stdout: '[1] 1\n{\n',
      stderr: 'm\n',
      warnings: [{ message: 'w', call: 'f()' }],
      cached: false,
      truncated: false,
      runtime: context.runtime,
    });
  });

  test('gives events in the order that R made them, and resumes after any', async () => {
    const job = await context.R.submitEval(
      "cat('a'); message('b'); cat('c'); warning('d'); drover::progress(0.5, 'é'); cat('f')",
    );
    const events = await collect(job.events());
    expect(events).toEqual(
      [
        { type: 'state', state: 'queued' },
        { type: 'state', state: 'running' },
        { type: 'stdout', text: 'a' },
        { type: 'stderr', text: 'b\n' },
        { type: 'stdout', text: 'c' },
        { type: 'warning', message: 'd', call: null },
        { type: 'progress', fraction: 0.5, message: 'é' },
        { type: 'stdout', text: 'f' },
        { type: 'state', state: 'completed' },
      ].map((event, at) => ({ ...event, id: at + 1, attempt: 1 })),
    );
    expect(await collect((await context.R.job(job.id)).events({ after: 4 }))).toEqual(events.slice(4));
  });

  test("leaves R's own capturing and muffling alone", async () => {
    const job = await context.R.submitEval(`
      out <- capture.output({ cat('a\\n'); warning('w') })
      err <- capture.output({ message('m'); drover::progress(1) }, type = 'message')
      suppressWarnings(warning('hidden')); suppressMessages(message('hidden'))
      closeAllConnections(); sink(tempfile())
      c(out, err)`);
    expect(await job.result()).toMatchObject({
      value: ['a', 'm'],
      stdout: '',
      stderr: '',
      warnings: [{ message: 'w' }],
    });
  });

  test('bounds the output that it keeps, flags the cut, and keeps the end', async () => {
    const job = await context.R.submitEval("cat('MARK'); for (i in 1:50) cat(strrep('x', 1e5)); cat('END'); 1");
    await job.waitFor('MARK');
    const { stdout, truncated, value } = await job.result();
    expect([value, truncated, stdout.slice(-4)]).toEqual([1, true, 'xEND']);
    expect(stdout.length).toBeLessThanOrEqual(4 * 2 ** 20);
  });

  test('wakes a waiter on an unfinished line, while the job goes on', async () => {
    const { hold, release } = context.runs();
    const job = await context.R.submitEval(`cat('READY'); ${hold}; cat('late')`);
    expect(await job.waitFor('READY')).toEqual({ match: 'READY', output: 'READY' });
    expect((await job.status()).state).toBe('running');
    expect((await (await context.R.submitEval("cat('b')")).result()).stdout).toBe('b');
    await expect(job.waitFor('never', { timeout: 50 })).rejects.toMatchObject({ code: 'TIMEOUT', stdout: 'READY' });
    release();
    expect((await job.waitFor(/Y(l.)/)).match).toBe('Yla');
  });

  test.each(['stdout', 'stderr'])('matches a character that two writes to %s split', async (stream) => {
    const write = (bytes) => `writeLines(rawToChar(as.raw(c(${bytes}))), ${stream}(), sep = '', useBytes = TRUE)`;
    const job = await context.R.submitEval(`${write('112, 114, 195')}; Sys.sleep(0.05); ${write('170, 116')}`);
    expect((await job.waitFor('prêt')).match).toBe('prêt');
    expect((await job.result())[stream]).toBe('prêt');
  });

  test('rejects a waiter that cannot be met', async () => {
    const ended = await context.R.submitEval("cat('Error, then done')");
    await expect(ended.waitFor('absent')).rejects.toMatchObject({ code: 'NO_MATCH', jobId: ended.id });
    await expect(ended.waitFor('done', { failOn: /Err/ })).rejects.toMatchObject({ code: 'NO_MATCH' });
    const failing = await context.R.submitEval("cat('so far'); stop('boom')");
    await expect(failing.waitFor('absent')).rejects.toMatchObject({ code: 'R_ERROR', stdout: 'so far' });
  });
}
