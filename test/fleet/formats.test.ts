// A fixture is written once, by RECORD_FORMAT=1, and every later release must read it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Queue } from 'bullmq';
import { r } from 'drover';
import { expect, test } from 'vitest';
import { ENVELOPE_FORMAT as FORMAT } from '#protocol/envelope.js';
import { unpack } from '#protocol/pack.js';
import { collect } from '../behaviour/output.js';
import { BULL, endOf, historyOf, PREFIX, rawClient, startFleet } from './fleet.js';
import { dump, restore } from './redis-dump.js';

const FIXTURES = new URL('fixtures/', import.meta.url);
const load = (name) => JSON.parse(readFileSync(new URL(name, FIXTURES), 'utf8'));

const HOLD = "if (nzchar(Sys.getenv('HOLD'))) Sys.sleep(600)";
const BUSY = `cat('out'); message('err'); warning('careful'); drover::progress(0.5); plot.new()
  writeLines(readLines('in.txt'), 'out.txt'); data.frame(x = c(0.1, NA), y = factor(c('a', 'b')))`;

const LARGE = Uint8Array.from({ length: 1_200_000 }, (_, at) => at >> 14);

const cachedCall = (R) => R.submit('base', 'paste', { x: [1, 2], collapse: '+' }, { cache: true, seed: 1 });

/** Leaves in Redis a job in each state, a finished and an unfinished batch, a cache entry and a dead worker. */
async function fill({ R, worker }) {
  const running = await worker({ threads: 2, env: { HOLD: '1' }, lockDuration: 600_000 });
  const plots = { format: 'svg', width: 200, height: 200 };
  await R.eval(BUSY, {}, { id: 'completed', files: { 'in.txt': 'text\n' }, plots });
  await endOf(await R.submitEval("stop('boom')", {}, { id: 'failed' }));
  await (await cachedCall(R)).result();
  await R.call('base', 'rev', [LARGE], { id: 'large result' });
  await R.map('base', 'sqrt', [[4], [9]], { id: 'finished' });
  await (await R.submitEval(`cat('started'); ${HOLD}; 7`, {}, { id: 'running', cache: true })).waitFor('started');
  const lists = [[1], ['a'], [r.code(`${HOLD}; 3`)], [() => {}], [5]];
  const batch = await R.batch('base', 'log', lists, { id: 'unfinished', shared: { base: 3 }, chunkSize: 2 });
  await batch.results().next();
  await expect.poll(() => batch.progress()).toMatchObject({ completed: 1, failed: 1 });
  await expect.poll(() => R.stats()).toMatchObject({ running: 2, queued: 1 });
  await running.stop('SIGKILL');
  const options = { id: 'queued', priority: 3, attempts: 2, backoff: 10, files: { 'in.txt': 'text\n' } };
  await R.submit('base', 'readLines', ['in.txt'], options);
  await R.submit('base', 'rev', [LARGE], { id: 'large call' });
  await R.submit('stats', 'runif', [1], { id: 'delayed', delay: 1e6, seed: 1 });
  await (await R.submitEval('1', {}, { id: 'cancelled' })).cancel();
  const stored = await R.put([1, 2]);
  await R.submit('base', 'sum', [stored], { id: 'waiting', after: [await R.job('queued')] });
  await R.batch('base', 'sum', [[stored]], { id: 'waiting', after: [await R.job('waiting')] });
}

/** Each kind of key with its type, and the name of every field in it, however deep. */
function shapeOf(keys) {
  const names = (value) => {
    if (typeof value === 'string' && value.startsWith('base64:')) {
      const bytes = Buffer.from(value.slice(7), 'base64');
      return names(unpack(bytes, bytes[0]));
    }
    if (typeof value === 'string' && /^(\d+ \w+ )?\{/.test(value))
      return names(JSON.parse(value.replace(/^[^{]*/, '')));
    if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) return [''];
    return Object.entries(value).flatMap(([name, inner]) =>
      names(inner).map((rest) => `.${/\d/.test(name) ? '*' : name}${rest}`),
    );
  };
  const shapes = Object.entries(keys).flatMap(([key, entry]) => {
    const [kind, value] = key.startsWith(BULL) ? ['ticket', entry.hash?.data] : [key.split(':')[2], entry];
    return names(value).map((name) => kind + name);
  });
  return [...new Set(shapes)].sort();
}

test(`writes what the fixture of format ${FORMAT} holds, and nothing else`, async () => {
  const fleet = await startFleet();
  await fill(fleet);
  const keys = await dump(rawClient(fleet.redis));
  const name = `format-${FORMAT}.json`;
  if (process.env.RECORD_FORMAT) writeFileSync(new URL(name, FIXTURES), `${JSON.stringify(keys, null, 2)}\n`);
  expect(shapeOf(keys)).toEqual(shapeOf(load(name)));
});

test.each(readdirSync(FIXTURES))('reads %s, and finishes its work', async (name) => {
  const { R, redis, worker } = await startFleet();
  const raw = rawClient(redis);
  const keys = load(name);
  await restore(raw, keys);
  // No time passes in a fixture: its locks must be run out, its delay ended and its worker's heartbeat renewed.
  await raw.del(`${BULL}stalled-check`, ...(await raw.keys(`${BULL}*:lock`)));
  const queue = new Queue('default', { connection: raw, prefix: `${PREFIX}bull` });
  await queue.promoteJobs().finally(() => queue.close());
  const [[id, entry]] = Object.entries(keys[`${PREFIX}workers`].hash);
  await raw.hset(`${PREFIX}workers`, id, entry.replace(/^\d+/, Date.now()));

  expect(await R.workers()).toMatchObject([{ id, runtime: 'rscript', threads: 2 }]);
  const large = name === 'format-1.json' ? [] : ['large result', 'large call'];
  expect(await R.stats()).toMatchObject({ completed: 2 + large.length / 2, failed: 1, cancelled: 1, running: 2 });
  expect(await (await cachedCall(R)).result()).toMatchObject({ value: '1+2', cached: true });
  const completed = await R.job('completed');
  const result = await completed.result();
  expect(result).toMatchObject({
    value: [
      { x: 0.1, y: 'a' },
      { x: null, y: 'b' },
    ],
    stdout: 'out',
    stderr: 'err\n',
    warnings: [{ message: 'careful' }],
  });
  expect(`${Buffer.from(result.files['out.txt'])}${Buffer.from(result.plots[0].data)}`).toMatch(/^text\n.*<svg/s);
  expect((await collect(completed.events())).map(({ type }) => type)).toContain('progress');
  await expect((await R.job('failed')).result()).rejects.toMatchObject({ code: 'R_ERROR', r: { message: 'boom' } });

  await worker({ lockDuration: 2000 });
  const jobs = await Promise.all(['running', 'queued', 'delayed', 'cancelled'].map((job) => R.job(job)));
  expect(await Promise.all(jobs.map(endOf))).toEqual([7, 'text', expect.closeTo(0.2655086631421, 12), 'CANCELLED']);
  expect((await historyOf(jobs[0])).join(' ')).toBe('1:queued 1:running 1:started 2:running 2:started 2:completed');
  for (const job of large)
    expect(
      Buffer.from(await endOf(await R.job(job)))
        .reverse()
        .equals(LARGE),
    ).toBe(true);
  const itemsOf = async (batch) =>
    (await collect((await R.getBatch(batch)).results())).map(({ value, error }) => error?.code ?? value);
  if (large.length > 0) expect([await endOf(await R.job('waiting')), await itemsOf('waiting')]).toEqual([3, [3]]);
  expect(await itemsOf('finished')).toEqual([2, 3]);
  expect(await itemsOf('unfinished')).toEqual([0, 'R_ERROR', 1, 'INVALID_CALL', expect.closeTo(1.464973521, 8)]);
});
