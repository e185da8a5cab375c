import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createConnection, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startScript } from '../support/processes.js';
import { makeCertificate, startTlsCluster, startTlsRedis, startTlsSentinel } from '../support/redis.js';
import { startWorkerProcess } from '../support/workers.js';
import { client } from './fleet.js';

/**
 * Connects to each URL from one process, and resolves to what came of each: 'connected', or the error's message.
 * On a busy machine no handshake may end in time, so one that got no answer is tried again, up to `patience` ms.
 */
async function tryEach(urls, { env = {}, patience = 8000 } = {}) {
  const source = `
    import { connect } from 'drover/client';
    async function attempt(redis, redisTimeout = 1000) {
      try {
        const R = await connect({ redis, redisTimeout });
        await R.stats().finally(() => R.close());
        return 'connected';
      } catch ({ message }) {
        return /did not answer/.test(message) && redisTimeout < ${patience} ? attempt(redis, 2 * redisTimeout) : message;
      }
    }
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(urls)}.map((url) => attempt(url)))));`;
  const { code, stdout, stderr } = await startScript(source, { env }).exited;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

/** A relay to a port, which `join` wires up. Resolves to its own port. */
async function relay(port, join: (near: Socket, far: Socket) => void) {
  const sockets = [];
  const server = createServer({ allowHalfOpen: true }, (near) => {
    const far = createConnection({ port, host: '127.0.0.1', allowHalfOpen: true });
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
    join(near, far);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

test('lets no error go uncaught when a server answers a handshake that was given up', async () => {
  const { port } = await startTlsRedis();
  // As on a busy machine, Redis reads the client's greeting only when the client has hung up. Its alerts come apart.
  const slow = await relay(port, (near, far) => {
    const greeting = [];
    const alert = Buffer.from([21, 3, 3, 0, 2, 2, 50]);
    near.on('data', (bytes) => greeting.push(bytes));
    near.on('end', () => far.end(Buffer.concat(greeting)));
    far.on('data', (bytes) => near.write(bytes));
    far.on('end', () => near.end(alert));
  });
  const urls = ['rediss', 'rediss+cluster'].flatMap((scheme) => Array(8).fill(`${scheme}://127.0.0.1:${slow}`));
  expect(await tryEach(urls, { patience: 0 })).not.toContain('connected');
});

test('reconnects when a TLS stream is damaged', async () => {
  const { port, ca } = await startTlsRedis();
  const clients: Socket[] = [];
  const through = await relay(port, (near, far) => {
    clients.push(near);
    // One way only, so that Redis does not hang up at the client's alert.
    far.pipe(near, { end: false });
    near.pipe(far);
  });
  const R = await client({ redis: { host: '127.0.0.1', port: through, tls: { ca: readFileSync(ca) } } });
  await R.stats();
  const record = Buffer.from([23, 3, 3, 0, 32, ...Array(32).fill(1)]);
  for (const socket of [...clients]) socket.write(record);
  await expect.poll(() => clients.length).toBe(4);
  expect(await R.stats()).toMatchObject({ queued: 0 });
});

test('names a certificate that is for another name or is not trusted, and takes ?servername= [long]', async () => {
  const certificate = makeCertificate('DNS:redis.test,DNS:localhost');
  const { port } = await startTlsRedis([], certificate);
  const [cluster, sentinel] = await Promise.all([startTlsCluster(certificate), startTlsSentinel(port, certificate)]);
  const urls = [
    `rediss://127.0.0.1:${port}?family=4`,
    // By name, these reach the first server, and then the address that it announces.
    ...['localhost', '127.0.0.1'].flatMap((host) => [
      `rediss+cluster://${host}:${cluster}?family=4`,
      `rediss+sentinel://${host}:${sentinel}/main?family=4`,
    ]),
  ];
  const named = (name) => urls.map((url) => `${url}&servername=${name}`);
  const each = (outcome) => urls.map(() => outcome);
  const env = { NODE_EXTRA_CA_CERTS: certificate.ca };
  const [trusting, wary] = await Promise.all([
    tryEach([...urls, ...named('other.test'), ...named('redis.test'), ...named('127.0.0.1')], { env }),
    tryEach(urls),
  ]);
  const mismatch = expect.stringMatching(/certificate .* was refused.*DNS:redis\.test.*\?servername=redis\.test/);
  const notName = expect.stringContaining("'servername' takes a host name");
  expect(trusting).toEqual([mismatch, mismatch, 'connected', notName].flatMap(each));
  expect(wary).toEqual(each(expect.stringMatching(/certificate .* was refused: self.signed.*NODE_EXTRA_CA_CERTS/)));

  await startWorkerProcess({ redis: named('redis.test')[1], runtime: 'rscript' }, { env });
  const R = await client({ redis: { host: '127.0.0.1', port: cluster, tls: { rejectUnauthorized: false } } });
  expect(await R.eval('1')).toBe(1);
});
