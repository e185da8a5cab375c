import { connect } from 'drover';
import { droverServer } from 'drover/server';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { drover } from '../support/processes.js';
import { eventsOf, newGate, problemOf, SERVED, startServer } from './support.js';

test('on SIGTERM it ends streams at once, lets calls finish within the grace, and exits', async () => {
  const server = await startServer([`--packages=${SERVED}`, '--allow=served::hold', '--threads=2', '--grace=2000']);
  const gate = newGate();
  const short = server.post('/v1/call/served/hold', { args: [gate.path], options: { id: 'short' } });
  const long = server.post('/v1/call/served/hold', { args: [newGate().path], options: { id: 'long' } });
  await expect.poll(() => server.get('/v1/stats')).toMatchObject({ running: 2 });
  for await (const text of (await server.send('/v1/jobs/short/events')).body.pipeThrough(new TextDecoderStream())) {
    if (text.includes('holding')) break;
  }
  const stream = await server.send('/v1/jobs/long/events');

  server.signal('SIGTERM');
  expect(eventsOf(await stream.text()).at(-1)).toMatchObject({ code: 'UNAVAILABLE' });
  gate.open();
  expect(await (await short).json()).toMatchObject({ value: 'done' });
  expect(await problemOf(long)).toMatchObject({ status: 503, jobId: 'long' });
  expect((await server.exited).code).toBe(0);
});

test("as a plugin it keeps to its prefix, and leaves the application's routes alone", async () => {
  const connection = await connect({ threads: 1 });
  const app = Fastify();
  onTestFinished(() => app.close().then(() => connection.close()));
  app.post('/echo', async (request) => request.body);
  await app.register(droverServer, { prefix: '/r', connection, allow: ['base::sqrt'], token: 'secret' });

  const headers = { authorization: 'Bearer secret' };
  const payload = { package: 'base', function: 'sqrt', args: [16] };
  const { location } = (await app.inject({ method: 'POST', url: '/r/v1/jobs', headers, payload })).headers;
  expect(location).toMatch(/^\/r\/v1\/jobs\//);
  expect((await app.inject({ url: `${location}/result`, headers })).json().value).toBe(4);
  const echo = await app.inject({ method: 'POST', url: '/echo', payload });
  expect([echo.json(), echo.headers['content-security-policy']]).toEqual([payload, undefined]);

  await expect(Fastify().register(droverServer, { connection })).rejects.toThrow("'allow' takes");
});

test('the other commands do not load Fastify', async () => {
  const env = { NODE_DEBUG: 'module' };
  const { stderr } = await drover(['serve', '--help'], { env });
  expect(stderr).toContain('node_modules/commander');
  expect(stderr).not.toContain('node_modules/fastify');
});
