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
  };
  await redis.start();
  return redis;
}

/** A three-node Redis Cluster. */
export async function startCluster() {
  const nodes = [];
  while (nodes.length < 3) {
    const busPort = await freePort();
    nodes.push({ busPort, ...(await startRedis(['--cluster-enabled', 'yes', '--cluster-port', busPort])) });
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
