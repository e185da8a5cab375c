import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'drover';
import { beforeAll, expect, test } from 'vitest';
import { drover, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { clientOf, problemOf, type Server, startCurl, startServer, TOKEN } from './support.js';

const MEDIAN = { package: 'stats', function: 'median', args: [[1, 2, 3]] };

let redis;
let server: Server;
let tokenless: Server;

beforeAll(async () => {
  redis = (await startRedis()).url;
  const args = [`--redis=${redis}`, '--allow=stats::median,stats::lm'];
  // The worker allows everything, so that each refusal is the server's own. The second queue has no worker.
  [server, tokenless] = await Promise.all([
    startServer([...args, '--max-body=64KiB']),
    startServer([...args, '--queue=idle', '--max-queued=3'], {}),
    startWorkerProcess({ redis }),
  ]);
});

const curl = async (...args) => JSON.parse((await startCurl(...args).exited).stdout);

test.each([
  [[], 'give --allow'],
  [['--allow=stats::median', '--host=0.0.0.0'], 'give --token'],
  [['--allow=stats::median', '--allow-code'], 'takes no R source'],
])('does not start with %j', async (args, advice) => {
  expect(await drover(['serve', '--port=0', ...args])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(advice),
  });
});

test('asks for the token on every route but health', async () => {
  const { paths } = await server.get('/v1/openapi.json');
  const open = new Set();
  const basic = `Basic ${btoa(`me:${TOKEN}`)}`;
  for (const [path, methods] of Object.entries(paths)) {
    for (const method of Object.keys(methods)) {
      for (const headers of [{}, { authorization: 'Bearer wrong' }, { authorization: basic }]) {
        const response = await clientOf(server.url).send(path.replace(/\{\w+\}/g, '1'), { method, headers });
        if (response.ok) open.add(path);
        else expect(await problemOf(response)).toMatchObject({ status: 401, code: 'FORBIDDEN' });
      }
    }
  }
  expect([...open]).toEqual(['/v1/health', '/v1/health/ready']);
  expect(server.output.stderr).not.toContain(TOKEN);
});

test('refuses a function that is not allowed, however it is named', async () => {
  const other = { package: 'base', function: 'getwd' };
  for (const response of [
    server.post('/v1/call/base/getwd', {}),
    server.post('/v1/jobs', other),
    server.post('/v1/batches', { ...other, items: [[]] }),
    server.post('/v1/jobs', { ...MEDIAN, args: [{ deep: [{ $ref: 'base::getwd' }] }] }),
    server.post('/v1/batches', {
      package: 'stats',
      function: 'lm',
      items: [],
      options: { shared: { f: { $ref: 'base::getwd' } } },
    }),
    server.send('/v1/packages/base'),
  ]) {
    expect(await problemOf(response)).toMatchObject({ status: 403, detail: expect.stringContaining('allow list') });
  }
});

test('hides the jobs of other clients that it would not have allowed', async () => {
  const R = await connect({ redis });
  await R.eval('"private"', {}, { id: 'theirs' }).finally(() => R.close());
  expect(await problemOf(server.send('/v1/jobs/theirs/result'))).toMatchObject({ status: 404 });
});

test('runs no code, in a formula or outside one', async () => {
  const mark = join(tempFolder(), 'ran');
  const code = `file.create('${mark}')`;
  for (const argument of [{ $formula: `y ~ I(${code})` }, { $code: code }]) {
    const response = server.post('/v1/call/stats/lm', { args: [argument, [{ y: 1 }]] });
    expect(await problemOf(response)).toMatchObject({ status: 403, code: 'FORBIDDEN' });
  }
  expect(existsSync(mark)).toBe(false);
});

test('refuses a path outside the job, to read or to write', async () => {
  const { id } = await (await server.post('/v1/call/stats/median', { args: [1] })).json();
  const outside = join(tempFolder(), 'outside.txt');
  const refusal = { status: 400, detail: expect.stringContaining('must be a relative path') };
  for (const path of ['../outside.txt', '%2e%2e%2foutside.txt', outside, 'a%5C..%5Cb']) {
    const url = `${server.url}/v1/jobs/${id}/files/${path}`;
    expect(await curl('--path-as-is', '--oauth2-bearer', TOKEN, url)).toMatchObject(refusal);
  }
  for (const name of ['../outside.txt', outside]) {
    expect(await problemOf(server.post('/v1/jobs', { ...MEDIAN, options: { files: { [name]: 'x' } } }))).toMatchObject(
      refusal,
    );
    const body = new FormData();
    body.set('request', JSON.stringify(MEDIAN));
    body.set('file', new Blob(['x']), name);
    expect(await problemOf(server.send('/v1/jobs', { method: 'POST', body }))).toMatchObject(refusal);
  }
  expect(existsSync(outside)).toBe(false);
  expect(await problemOf(server.send(`/v1/jobs/${id}/files/constructor`))).toMatchObject({ status: 404 });
});

test('refuses an oversize body, declared, chunked or uploaded', async () => {
  const text = 'x'.repeat(70_000);
  for (const args of [
    ['--json', `{"args":["${text}"]}`],
    ['--json', `{"args":["${text}"]}`, '--header', 'Transfer-Encoding: chunked'],
    ['--form', `file=${text};filename=big.txt`],
  ]) {
    expect(await curl('--oauth2-bearer', TOKEN, ...args, `${server.url}/v1/call/stats/median`)).toMatchObject({
      status: 413,
      code: 'LIMIT',
      detail: expect.stringContaining('65536 bytes'),
    });
  }
});

test.each([
  ['{"args": [', 'not JSON'],
  ['[1]', 'must be a JSON object'],
  ['{"arg": []}', "Did you mean 'args'"],
  ['{"args": 5}', 'an array, or an object'],
  ['{"options": {"timeout": -1}}', "'timeout' takes"],
  ['{"options": {"output": "exact"}}', 'JSON cannot carry'],
  ['{"args": [{"$formla": "y ~ x"}]}', "Did you mean '$formula'"],
  ['{"args": [{"$factor": {"values": ["a"], "levels": 1}}]}', 'malformed'],
])('names what is wrong with %s', async (body, cause) => {
  const response = server.post('/v1/call/stats/median', undefined, { body });
  expect(await problemOf(response)).toMatchObject({ status: 400, detail: expect.stringContaining(cause) });
});

test('names a wrong media type, route, id or URL', async () => {
  expect(await problemOf(server.send('/v1/jobs', { method: 'POST', body: '{}' }))).toMatchObject({ status: 415 });
  for (const path of ['/', '/v1/eval', '/v1/jobs/none', '/v1/batches/none/results']) {
    expect(await problemOf(server.send(path))).toMatchObject({ status: 404, code: 'NOT_FOUND' });
  }
  expect(await problemOf(server.send('/v1/jobs/%zz'))).toMatchObject({ status: 400 });
  const deep = `{"args":${'['.repeat(20_000)}${']'.repeat(20_000)}}`;
  expect(await problemOf(server.post('/v1/call/stats/median', undefined, { body: deep }))).toMatchObject({
    code: 'LIMIT',
  });
});

test('with no token, refuses another origin and another host name', async () => {
  for (const header of [
    'Origin: http://elsewhere.test',
    'Origin: null',
    'Sec-Fetch-Site: same-site',
    'Host: elsewhere.test',
  ]) {
    const form = ['--form', `request=${JSON.stringify(MEDIAN)}`];
    expect(await curl('--header', header, ...form, `${tokenless.url}/v1/jobs`)).toMatchObject({ status: 403 });
  }
  expect(await curl('--header', `Origin: ${tokenless.url}`, `${tokenless.url}/v1/stats`)).toMatchObject({ depth: 0 });
});

test('lets in no more than the queue has room for', async () => {
  const responses = await Promise.all(Array.from({ length: 20 }, () => tokenless.post('/v1/jobs', MEDIAN)));
  const accepted = responses.filter(({ status }) => status === 202);
  expect(accepted).toHaveLength(3);
  const refused = await tokenless.post('/v1/jobs', MEDIAN);
  expect(refused.headers.get('retry-after')).toBe('1');
  expect(await problemOf(refused)).toMatchObject({ status: 429, code: 'LIMIT' });

  for (const { headers } of accepted) await tokenless.send(headers.get('location'), { method: 'DELETE' });
  const batch = { package: 'stats', function: 'median', items: [[1], [2], [3]], options: { chunkSize: 3 } };
  await expect.poll(async () => (await tokenless.post('/v1/batches', batch)).status).toBe(202);
  expect((await tokenless.post('/v1/batches', batch)).status).toBe(429);
  expect((await tokenless.post('/v1/jobs', MEDIAN)).status).toBe(202);
});
