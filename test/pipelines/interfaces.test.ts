// Pipelines over HTTP and from the command, on one queue.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { problemOf, startServer } from '../server/support.js';
import { drover, tempFolder } from '../support/processes.js';
import { EXACT, startReceiver, useConnection } from './support.js';

let receiver;
let server;
let queue;
beforeAll(async () => {
  receiver = await startReceiver();
});
const context = useConnection('redis', () => ({ ...receiver.options, isolation: 'reset' }));
beforeAll(async () => {
  queue = ['--redis', context.place.redis, '--queue', context.place.queue];
  server = await startServer([...queue, '--allow', 'stats::*,base::unlist,base::sum']);
});
afterAll(async () => {
  await server.stop();
  receiver.close();
});

const json = async (response) => (await response).json();
const put = (name, body) => server.post(`/v1/schedules/${name}`, body, { method: 'PUT' });

test("a step's exact value is still served as CSV", async () => {
  const job = await context.R.submit('stats', 'na.omit', [[{ x: 1 }, { x: null }]], EXACT);
  await job.result();
  const response = await server.send(`/v1/jobs/${job.id}/result`, { headers: { accept: 'text/csv' } });
  expect((await response.text()).trim().split(/\r?\n/)).toEqual(['x', '1']);
});

test('a pipeline is sent over HTTP', async () => {
  const rows = [1, 2, 3].map((x) => ({ x, y: 2 * x }));
  const stored = await json(server.post('/v1/values', { value: rows, options: { ttl: 60_000 } }));
  expect(await server.get(`/v1/values/${stored.id}`)).toEqual(stored);
  const lm = {
    package: 'stats',
    function: 'lm',
    args: [{ $formula: 'y ~ x' }, { $stored: stored.id }],
    options: EXACT,
  };
  const fit = await json(server.post('/v1/jobs', lm));
  const items = [4, 5].map((x) => ({ newdata: [{ x }] }));
  const options = { shared: { object: { $job: fit.id } }, ...EXACT, webhook: `${receiver.origin}/http` };
  const batch = await json(server.post('/v1/batches', { package: 'stats', function: 'predict', items, options }));
  const body = { args: [{ $batch: batch.id }, false, false], options: { after: [{ $job: fit.id }] } };
  expect((await json(server.post('/v1/call/base/unlist', body))).value).toEqual([
    expect.closeTo(8),
    expect.closeTo(10),
  ]);
  expect((await server.get(`/v1/jobs/${fit.id}/result`)).value.coefficients.x).toBeCloseTo(2);
  expect((await server.get(`/v1/jobs/${fit.id}`)).needs).toEqual([{ kind: 'stored', id: stored.id }]);
  await expect.poll(async () => (await server.get(`/v1/batches/${batch.id}`)).webhook.state).toBe('delivered');
});

test('a token reaches no job or schedule that is outside allow, and a failed dependency is 424', async () => {
  const { R } = context;
  const hidden = await R.submitEval('42', {}, EXACT);
  const call = (body) => problemOf(server.post('/v1/call/base/sum', body));
  const { detail } = await call({ args: [{ $job: 'none' }] });
  for (const body of [{ args: [[{ $job: hidden.id }]] }, { options: { after: [{ $job: hidden.id }] } }]) {
    expect(await call(body)).toMatchObject({ status: 404, detail: detail.replace('none', hidden.id) });
  }
  const failed = await R.submit('base', 'sum', ['a'], EXACT);
  expect(await call({ args: [{ $job: failed.id }] })).toMatchObject({ status: 424, code: 'DEPENDENCY_FAILED' });
  expect(await call({ args: [{ $stored: 1 }] })).toMatchObject({ status: 400, detail: "'$stored' takes an id." });
  expect((await call({ options: { webhook: receiver.origin.replace('http', 'https') } })).status).toBe(403);
  expect((await problemOf(server.post('/v1/values', {}))).status).toBe(400);
  expect((await problemOf(server.post('/v1/values', { value: { $ref: 'base::system' } }))).status).toBe(403);

  await R.schedule('private', { every: 1e6 }, 'base', 'c');
  const sum = { every: 1e6, package: 'base', function: 'sum' };
  expect(await server.get('/v1/schedules')).toEqual({ schedules: [] });
  const attempts = [
    server.send('/v1/schedules/private'),
    server.send('/v1/schedules/private', { method: 'DELETE' }),
    put('private', sum),
    put('other', { ...sum, function: 'c' }),
  ];
  expect((await Promise.all(attempts.map(problemOf))).map(({ status }) => status)).toEqual([404, 404, 403, 403]);
  expect(await R.unschedule('private')).toBe(true);
});

test('a schedule is set, read and removed over HTTP', async () => {
  const set = await json(put('sums', { every: 100, package: 'base', function: 'sum', args: [1, 2] }));
  expect(set).toMatchObject({ name: 'sums', every: 100, call: 'base::sum' });
  await expect.poll(async () => (await server.get('/v1/schedules/sums')).lastJob).toBeDefined();
  const [{ lastJob }] = (await server.get('/v1/schedules')).schedules;
  expect((await server.get(`/v1/jobs/${lastJob}/result`)).value).toBe(3);
  expect(await json(server.send('/v1/schedules/sums', { method: 'DELETE' }))).toEqual({ removed: true });
});

const run = async (...args) => {
  const { code, stdout, stderr } = await drover([...args, ...queue]);
  expect(code, stderr).toBe(0);
  return stdout.trim();
};

test('a pipeline is sent from the command', async () => {
  const table = join(tempFolder(), 'rows.csv');
  writeFileSync(table, 'x\n1\n4\n');
  const stored = await run('put', `@${table}`);
  const job = await run(
    'call',
    'base::sum',
    `{"$stored":"${stored}"}`,
    '--detach',
    '--webhook',
    `${receiver.origin}/cli`,
  );
  const batch = await run('batch', 'base::sum', table, `y={"$job":"${job}"}`, '--detach', '--after', job);
  expect(await run('eval', 'unlist(x)', `x={"$batch":"${batch}"}`)).toBe('[1] 6 9');
  expect(await run('status', job)).toMatch(new RegExp(`needs: stored ${stored}\n.*webhook state: delivered`, 's'));
  expect(await drover(['eval', '1', '--detach'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--redis'),
  });
});

test('drover schedule sets, lists and removes', async () => {
  const when = ['--cron', '0 3 * * *', '--tz', 'Europe/Oslo'];
  expect(await run('schedule', 'set', 'nightly', 'base::sum', '1', ...when, '--attempts', '2')).toMatch(
    /^The next tick is at 20/,
  );
  expect(await run('schedule', 'list')).toMatch(/nightly +base::sum +0 3 \* \* \* \(Europe\/Oslo\)/);
  expect([await run('schedule', 'remove', 'nightly'), await context.R.schedules()]).toEqual(['Removed.', []]);
});
