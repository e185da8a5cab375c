import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, start, tempFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { eventsOf, type Server, startCurl, startServer, TOKEN } from './support.js';

const MANUAL = readFileSync(join(ROOT, 'docs/http.md'), 'utf8');
const AUTH = ['--header', `Authorization: Bearer ${TOKEN}`];

let redis;
let server: Server;
let worker;

beforeAll(async () => {
  redis = await startRedis();
  const allow = MANUAL.match(/^drover serve --allow (\S+)$/m)?.[1];
  [server, worker] = await Promise.all([
    startServer([`--redis=${redis.url}`, `--allow=${allow}`]),
    startWorkerProcess({ redis: redis.url }),
  ]);
});

test('submits a golem job, follows it, drops and resumes the stream, and downloads the zip', async () => {
  const call = JSON.stringify({ package: 'golem', function: 'create_golem', args: ['pouet'] });
  const submitted = await startCurl(...AUTH, '--json', call, '--include', `${server.url}/v1/jobs`).exited;
  expect(submitted.stdout).toMatch(/^HTTP\/1.1 202/);
  const job = server.url + submitted.stdout.match(/^location: (\S+)/m)[1];

  const first = startCurl(...AUTH, `${job}/events`);
  await first.waitFor(/event: std(out|err)\ndata: .*\n\n/);
  const received = eventsOf((await first.stop('SIGKILL')).stdout);
  // However much more arrived before curl died, the client has taken in only the first output.
  const before = received.slice(0, received.findIndex(({ text }) => text) + 1);
  const resume = (id) => startCurl(...AUTH, '-H', `Last-Event-ID: ${id}`, '-w', '%{http_code}', `${job}/events`).exited;
  const after = eventsOf((await resume(before.at(-1).id)).stdout);

  expect(after.at(-1)).toMatchObject({ type: 'state', state: 'completed' });
  expect([...before, ...after]).toEqual(eventsOf((await startCurl(...AUTH, `${job}/events`).exited).stdout));
  expect([...before, ...after].map(({ text }) => text).join('')).toContain('To continue working on your app');
  expect((await resume(after.at(-1).id)).stdout).toBe('204');

  const folder = tempFolder();
  await startCurl(...AUTH, '--fail', '--output', join(folder, 'app.zip'), `${job}/files.zip`).exited;
  expect(await start('unzip', ['-q', 'app.zip'], { cwd: folder }).exited).toMatchObject({ code: 0, stderr: '' });
  const { files } = JSON.parse((await startCurl(...AUTH, `${job}/result`).exited).stdout);
  expect(files.map(({ path }) => path)).toContain('pouet/R/app_ui.R');
  for (const { path, size } of files) expect(readFileSync(join(folder, path))).toHaveLength(size);
  expect(readFileSync(join(folder, 'pouet/DESCRIPTION'), 'utf8')).toContain('Package: pouet');
});

test("the manual's curl samples print what it shows", async () => {
  const open = await startServer([`--redis=${redis.url}`, `--allow=${MANUAL.match(/--allow (\S+)$/m)?.[1]}`], {});
  const samples = [...MANUAL.matchAll(/^```console\n(.*?)^```/gms)].flatMap(([, block]) =>
    block.split(/^\$ /m).slice(1),
  );
  expect(samples.length).toBeGreaterThan(5);
  const cwd = tempFolder();
  for (const sample of samples) {
    const [, command, shown] = sample.match(/^(.*?(?<!\\))\n(.*)$/s);
    const script = command.replaceAll('localhost:8080', open.url);
    const { code, stdout } = await start('sh', ['-c', script], { cwd }).exited;
    expect(code, command).toBe(0);
    const parts = shown.split('…').map((part) => part.trim().replace(/[^\w\s]/g, '\\$&'));
    expect(stdout.replace(/\uFEFF|\r/g, '').trim(), command).toMatch(new RegExp(`^${parts.join('.*')}$`, 's'));
  }
});

test('while Redis is away it is alive but not ready, and calls get 503', async () => {
  await worker.stop();
  const brief = await startServer([`--redis=${redis.url}`, '--allow=stats::median', '--redis-timeout=1000']);
  expect((await brief.send('/v1/health/ready')).status).toBe(200);
  await redis.stop();
  const response = await brief.post('/v1/call/stats/median', { args: [1] });
  expect([response.status, (await response.json()).code]).toEqual([503, 'UNAVAILABLE']);
  expect(await brief.get('/v1/health/ready')).toMatchObject({ status: 503, detail: 'The queue does not answer.' });
  expect((await brief.send('/v1/jobs')).status).toBe(503);
  expect((await brief.send('/v1/health')).status).toBe(200);
  await redis.start();
  await expect.poll(async () => (await brief.send('/v1/health/ready')).status).toBe(200);
});
