import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createServer } from 'node:tls';
import { connect } from 'drover/client';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { queueFields } from '#queue/redis/location.js';
import { startRedis } from '../../../../test/support/redis.js';

let redis;
beforeAll(async () => {
  redis = await startRedis();
});

async function open(location, options = {}) {
  const R = await connect({ redis: location, ...options });
  onTestFinished(() => R.close());
  return R;
}

test('refuses what ioredis would take to mean localhost', () => {
  const { url, port } = redis;
  const otherClient = { duplicate() {}, options: { url } };
  const places = [{ url }, new URL(url), [{ host: '127.0.0.1', port }], otherClient];
  expect(places.filter((place) => queueFields.redis.safeParse(place).success)).toEqual([]);
});

test('uses the database that is named, or none', async () => {
  const server = `redis://127.0.0.1:${redis.port}`;
  const { id } = await (await open(`${server}?db=3`)).submitEval('1');
  expect(await (await open(`${server}/3`)).job(id)).toMatchObject({ id });
  await expect(open(`${server}/99`, { redisTimeout: 500 })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('DB index is out of range'),
  });
});

test("reads numbers as numbers, whatever the application's own client does", async () => {
  const R = await open({ host: '127.0.0.1', port: redis.port, stringNumbers: true });
  const batch = await R.batch('base', 'sqrt', [[4], [9]]);
  expect([(await batch.progress()).total, await batch.cancel()]).toEqual([2, true]);
});

test('names the server in the TLS handshake', async () => {
  const names = new Set<string>();
  const server = createServer({
    SNICallback(name, done) {
      names.add(name);
      done(new Error('It has no certificate.'));
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const url = `rediss://localhost:${(server.address() as AddressInfo).port}?family=4`;
  await expect(open(url, { redisTimeout: 300 })).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await expect.poll(() => [...names], { timeout: 1000 }).toEqual(['localhost']);
});
