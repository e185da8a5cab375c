import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort, start, tempFolder, until } from './processes.js';

/** A real Redis on a free loopback port. `args` are added to its command line. */
export async function startRedis(args = []) {
  const port = await freePort();
  const command = ['--port', port, '--bind', '127.0.0.1', '--dir', tempFolder('redis-'), '--save', '', ...args].map(
    String,
  );
  let server;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      server = start('redis-server', command);
      await server.waitFor(/Ready to accept connections/);
    },
    stop: () => server.stop('SIGKILL'),
    signal: (name) => server.signal(name),
    /** Sends one command on a connection of its own. */
    async command(name, ...rest) {
      const client = new Redis({ host: '127.0.0.1', port, retryStrategy: null });
      return client.call(name, ...rest).finally(() => client.disconnect());
    },
    /** One number from INFO. */
    info: async (name) => Number((await redis.command('INFO')).match(new RegExp(`^${name}:(\\d+)`, 'm'))[1]),
  };
  await redis.start();
  return redis;
}

/** A three-node Redis Cluster. `args` are added to each node's command line. */
export async function startCluster(args = []) {
  const nodes = [];
  while (nodes.length < 3) {
    const busPort = await freePort();
    nodes.push({ busPort, ...(await startRedis(['--cluster-enabled', 'yes', '--cluster-port', busPort, ...args])) });
  }
  for (const [index, node] of nodes.entries()) {
    await node.command('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
    await node.command('CLUSTER', 'ADDSLOTSRANGE', index * 5462, Math.min((index + 1) * 5462 - 1, 16_383));
  }
  for (const node of nodes.slice(1))
    await node.command('CLUSTER', 'MEET', '127.0.0.1', nodes[0].port, nodes[0].busPort);
  for (const node of nodes)
    await until(async () => (await node.command('CLUSTER', 'INFO')).includes('cluster_state:ok'));
  return {
    nodes,
    url: `redis+cluster://${nodes.map(({ port }) => `127.0.0.1:${port}`).join(',')}`,
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}

/** A Cluster in which the node that holds `key` has a replica. `failOver` kills that node, and brings it back as the replica. */
export async function startReplicatedCluster(key, args = []) {
  const quick = [...args, '--cluster-node-timeout', 2000, '--repl-diskless-sync-delay', 0];
  const { nodes, url } = await startCluster([...quick, '--cluster-replica-validity-factor', 0]);
  let primary = nodes[Math.floor((await nodes[0].command('CLUSTER', 'KEYSLOT', key)) / 5462)];
  const clustered = ['--cluster-enabled', 'yes', '--cluster-port', await freePort()];
  let replica = await startRedis([...clustered, ...quick, '--cluster-replica-validity-factor', 0]);
  const all = [...nodes, replica];
  const id = await primary.command('CLUSTER', 'MYID');
  await replica.command('CLUSTER', 'MEET', '127.0.0.1', primary.port, primary.busPort);
  await until(() => replica.command('CLUSTER', 'REPLICATE', id).catch(() => false));
  const untilReplicated = async () => {
    await until(async () => (await replica.command('INFO', 'replication')).includes('master_link_status:up'));
    for (const node of all) await until(async () => /slave(?!,fail)/.test(await node.command('CLUSTER', 'NODES')));
  };
  await untilReplicated();
  return {
    url,
    command: (...words) => primary.command(...words),
    info: (name) => primary.info(name),
    async failOver() {
      await primary.stop();
      [primary, replica] = [replica, primary];
      await until(async () => (await primary.command('ROLE'))[0] === 'master');
      await replica.start();
      await untilReplicated();
    },
  };
}

/** A primary, its replica and one Sentinel, which names them 'main'. */
export async function startSentinel() {
  const primary = await startRedis(['--repl-diskless-sync-delay', 0]);
  const replica = await startRedis(['--replicaof', '127.0.0.1', primary.port]);
  await until(async () => (await primary.command('INFO', 'replication')).includes('state=online'));
  const port = await freePort();
  const file = join(tempFolder('sentinel-'), 'sentinel.conf');
  const watch = [
    `monitor main 127.0.0.1 ${primary.port} 1`,
    'down-after-milliseconds main 1500',
    'failover-timeout main 5000',
  ];
  writeFileSync(file, [`port ${port}`, 'bind 127.0.0.1', ...watch.map((line) => `sentinel ${line}`), ''].join('\n'));
  const sentinel = start('redis-server', [file, '--sentinel']);
  await sentinel.waitFor(/\+slave slave/);
  return { primary, replica, sentinel, url: `redis+sentinel://127.0.0.1:${port}/main` };
}

/** A certificate that signs itself. `ca` is the file that clients must trust, and `args` make a Redis serve it. */
export function makeCertificate(names = 'IP:127.0.0.1') {
  const folder = tempFolder('tls-');
  const [ca, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test';
  execFileSync('openssl', [...request.split(' '), '-addext', `subjectAltName=${names}`, '-keyout', key, '-out', ca], {
    stdio: 'pipe',
  });
  const files = ['--tls-cert-file', ca, '--tls-key-file', key, '--tls-ca-cert-file', ca];
  return { ca, args: [...files, '--tls-auth-clients', 'no'] };
}

/** A Redis that takes only TLS. */
export async function startTlsRedis(args = [], certificate = makeCertificate()) {
  const port = await freePort();
  await startRedis(['--port', 0, '--tls-port', port, ...certificate.args, ...args]);
  return { port, ca: certificate.ca };
}

/** A Cluster of one node, which announces its address and its TLS port. Resolves to that port. */
export async function startTlsCluster(certificate) {
  const [port, busPort] = [await freePort(), await freePort()];
  const cluster = ['--cluster-enabled', 'yes', '--cluster-port', busPort, '--cluster-announce-ip', '127.0.0.1'];
  const node = await startRedis([...cluster, '--tls-cluster', 'yes', '--tls-port', port, ...certificate.args]);
  await node.command('CLUSTER', 'ADDSLOTSRANGE', 0, 16_383);
  await until(async () => (await node.command('CLUSTER', 'INFO')).includes('cluster_state:ok'));
  return port;
}

/** A Sentinel that names the TLS Redis at `primaryPort` 'main'. Resolves to its own TLS port. */
export async function startTlsSentinel(primaryPort, certificate) {
  const port = await freePort();
  const file = join(tempFolder('sentinel-'), 'sentinel.conf');
  writeFileSync(file, `port 0\nbind 127.0.0.1\nsentinel monitor main 127.0.0.1 ${primaryPort} 1\n`);
  const tls = ['--tls-port', String(port), '--tls-replication', 'yes', ...certificate.args];
  await start('redis-server', [file, ...tls, '--sentinel']).waitFor(/\+monitor master/);
  return port;
}

/**
 * A TCP relay to a Redis. After `silence`, the connections that it had carry nothing, and stay open. Between `partition`
 * and `heal` no connection carries anything, and what was sent meanwhile then arrives late.
 */
export async function startRelay(port) {
  const pairs = new Set();
  const silenced = [];
  let isPartitioned = false;
  const join = (pair) => {
    const [near, far] = pair;
    if (!near.destroyed && !far.destroyed) return near.pipe(far).pipe(near);
    for (const socket of pair) socket.destroySoon();
    pairs.delete(pair);
  };
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    const pair = [near, createConnection({ port, host: '127.0.0.1', noDelay: true })];
    const follow = () => pairs.has(pair) && !isPartitioned && join(pair);
    for (const socket of pair) socket.on('error', () => {}).on('close', follow);
    pairs.add(pair);
    follow();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const sockets = () => [...pairs].flat();
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    silence() {
      for (const socket of sockets()) silenced.push(socket.unpipe());
      pairs.clear();
    },
    partition() {
      isPartitioned = true;
      for (const socket of sockets()) socket.unpipe();
    },
    heal() {
      isPartitioned = false;
      for (const pair of pairs) join(pair);
    },
    close() {
      server.close();
      for (const socket of [...sockets(), ...silenced]) socket.destroy();
    },
  };
}
