// The S3 store against a scripted server, for the faults that a real one will not show.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { S3Store } from '#queue/storage/s3.js';
import { parseS3Url } from '#queue/storage/s3-url.js';
import { freePort, startScript } from '../../../test/support/processes.js';
import { makeCertificate } from '../../../test/support/redis.js';
import { noAwsSettings } from '../../../test/support/s3.js';
import {
  DATA,
  everyOperation,
  failure,
  MB,
  operationsOn,
  put,
  retried,
  sha256,
  writerSource,
} from './storage-support.js';

beforeEach(() => {
  for (const [name, value] of Object.entries(noAwsSettings())) vi.stubEnv(name, value);
});
afterEach(() => vi.unstubAllEnvs());

const xmlError =
  (status, code, headers = {}, more = '') =>
  (_, response) =>
    response
      .writeHead(status, headers)
      .end(`<Error><Code>${code}</Code><Message>It&#39;s &lt;so&gt;.</Message>${more}</Error>`);
const reset = (request) => request.socket.destroy();
const silent = () => {};
const whole = (_, response) => response.end(DATA);
const half = (then) => (request, response) =>
  response.writeHead(200, { 'content-length': DATA.length }).write(Buffer.alloc(MB), () => then(request));
/** Takes an upload without ever sending 100 Continue, and refuses one that differs from its digest. */
const accept = async (request, response) => {
  const digest = sha256(...(await request.toArray()));
  response.writeHead(digest === request.headers['x-amz-content-sha256'] ? 200 : 400).end();
};
const invited = (answer) => (request, response) => {
  response.writeContinue();
  answer(request, response);
};

/** A store whose server gives these answers in turn, and then repeats the last. */
async function scripted(answers, { idleMs, server = createServer(), scheme = 'http' } = {}) {
  const requests = [];
  const answer = (request, response) => (answers[requests.push(request) - 1] ?? answers.at(-1))(request, response);
  await once(server.on('request', answer).on('checkContinue', answer).listen(0, '127.0.0.1'), 'listening');
  const url = `s3://key:secret@bucket/p?endpoint=${scheme}://127.0.0.1:${server.address().port}&sessionToken=TOKEN`;
  const store = await S3Store.open(parseS3Url(url), idleMs);
  onTestFinished(async () => {
    await store.close();
    server.close().closeAllConnections();
  });
  return { store, requests, url };
}

test('repeats a whole upload after a SlowDown and a reset', async () => {
  const cutMidway = invited((request) => request.once('data', () => reset(request)));
  const { store, requests } = await scripted([xmlError(503, 'SlowDown'), cutMidway, invited(accept)]);
  await retried(() => put(store, 'q/a', DATA, DATA));
  expect(requests).toHaveLength(3);
  expect(requests[2].url).toBe('/bucket/p/q/a');
  expect(requests[2].headers).toMatchObject({
    'content-length': String(2 * DATA.length),
    'content-md5': createHash('md5').update(DATA).update(DATA).digest('base64'),
    'x-amz-security-token': 'TOKEN',
    authorization: expect.stringContaining(
      'SignedHeaders=content-md5;host;x-amz-content-sha256;x-amz-date;x-amz-security-token,',
    ),
  });
});

test('uploads to a server that never sends 100 Continue', async () => {
  const { store, requests } = await scripted([accept]);
  await put(store, 'q/a', DATA);
  expect(requests).toHaveLength(1);
});

test('reads again from the start after a download is cut or stalls', async () => {
  const { store } = await scripted([half(reset), half(silent), whole], { idleMs: 300 });
  const into = new Uint8Array(DATA.length);
  expect(await retried(() => store.read('q/a', into))).toBe(DATA.length);
  expect(DATA.equals(into)).toBe(true);
});

test('a slow download outlasts the idle deadline, and needs no Content-Length', async () => {
  const trickle = async (_, response) => {
    for (let count = 0; count < 20; count++) await sleep(35, response.write('x'));
    response.end();
  };
  const { store, requests } = await scripted([trickle], { idleMs: 500 });
  expect(await store.read('q/a', new Uint8Array(8))).toBe(20);
  expect(requests).toHaveLength(1);
});

test('uses one connection for one request after another', async () => {
  const { store, requests } = await scripted([invited(accept), whole, xmlError(404, 'NoSuchKey')]);
  await put(store, 'q/a', DATA);
  await store.read('q/a', new Uint8Array(DATA.length));
  await store.remove('q/a');
  await store.remove('q/a');
  expect(new Set(requests.map(({ socket }) => socket)).size).toBe(1);
});

test.each([
  ['an internal error', xmlError(500, 'InternalError'), 'busy', "HTTP 500 InternalError. It's <so>."],
  ['a timeout at the server', xmlError(400, 'RequestTimeout'), 'busy', 'RequestTimeout'],
  ['a reset', reset, 'unreachable', 'the connection was cut'],
  [
    'a denial',
    xmlError(403, 'AccessDenied', {}, '<CanonicalRequest>TOKEN</CanonicalRequest>'),
    'refused',
    'AccessDenied',
  ],
  [
    'a 404 that is not from S3',
    (_, response) => response.writeHead(404).end('<html>'),
    'refused',
    'HTTP 404 Not Found.',
  ],
  ['a redirect', xmlError(307, 'TemporaryRedirect', { location: '/other' }), 'refused', 'Redirects are not followed'],
  [
    'another region',
    xmlError(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-1' }),
    'refused',
    'is in eu-west-1',
  ],
])('reports %s', async (_, answer, kind, expected) => {
  const { store } = await scripted([answer]);
  for (const { reason } of await Promise.allSettled(operationsOn(store))) {
    expect(reason).toMatchObject({ code: 'UNAVAILABLE', kind, message: expect.stringContaining(expected) });
    expect(reason.message).not.toContain('TOKEN');
  }
});

test('a denied read is not a missing object, and mentions s3:ListBucket', async () => {
  const { store } = await scripted([xmlError(403, 'AccessDenied')]);
  expect(await failure(store.read('q/a', new Uint8Array(8)))).toContain('s3:ListBucket');
  await expect(store.ping()).resolves.toBeUndefined();
});

test('gives up on a server that is silent, or that stops taking an upload', async () => {
  const { store } = await scripted([invited(silent)], { idleMs: 60 });
  const stalled = failure(store.write('q/a', Array(20).fill(DATA), sha256('')));
  for (const message of await Promise.all([stalled, ...everyOperation(store)]))
    expect(message).toContain('silent for 60 ms');
});

test('names an address that refuses connections', async () => {
  const port = await freePort();
  const url = parseS3Url(`s3://key:secret@bucket?endpoint=http://127.0.0.1:${port}`);
  const store = await S3Store.open(url);
  for (const message of await Promise.all(everyOperation(store)))
    expect(message).toContain(`ECONNREFUSED 127.0.0.1:${port}`);
});

test('closing ends the requests under way', async () => {
  const { store, requests } = await scripted([silent], { idleMs: 600_000 });
  const operations = everyOperation(store);
  await expect.poll(() => requests.length).toBe(3);
  await store.close();
  for (const message of await Promise.all(operations)) expect(message).toContain('it was closed');
});

test('speaks TLS only to a server that it trusts, and lets the process end unclosed', async () => {
  const { ca } = makeCertificate();
  const server = createTlsServer({ cert: readFileSync(ca), key: readFileSync(join(dirname(ca), 'key.pem')) });
  const { store, url, requests } = await scripted([invited(accept)], { server, scheme: 'https' });
  expect(await failure(put(store, 'q/a', DATA))).toMatch(/self.signed certificate/);
  const writer = startScript(writerSource(url), { env: { NODE_EXTRA_CA_CERTS: ca } });
  expect(await writer.exited).toMatchObject({ code: 0, stdout: '', stderr: '' });
  expect(requests).toHaveLength(1);
});
