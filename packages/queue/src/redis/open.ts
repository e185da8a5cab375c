import { isIP } from 'node:net';
import { type Cluster, type ClusterNode, type ClusterOptions, Redis, type RedisOptions } from 'ioredis';
import { DroverError } from '#protocol/errors.js';
import { type OnBadCertificate, QueueCluster, type RedisClient, startupNodesOf, watched } from './internals.js';
import type { RedisLocation } from './location.js';

/** One server, perhaps found through Sentinel, or the `nodes` of a Cluster. */
type Target = { nodes?: undefined; options: RedisOptions } | { nodes: ClusterNode[]; options: ClusterOptions };

const retry = (times: number): number => Math.min(times * 50, 500);

/** For each connection to a server, in a Cluster too. */
const EVERY_NODE = {
  // Commands wait through an outage; deadlines are ours to set.
  maxRetriesPerRequest: null,
  commandTimeout: undefined,
  socketTimeout: undefined,
  replyMapping: 'legacy',
  stringNumbers: false,
  keepAlive: 10_000,
  disconnectTimeout: 100,
} satisfies RedisOptions;

const SINGLE = {
  ...EVERY_NODE,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  autoResubscribe: true,
  lazyConnect: false,
  retryStrategy: retry,
  // After a failover the old primary answers READONLY: reconnect, and send the command again.
  reconnectOnError: (error: Error) => (error.message.includes('READONLY') ? 2 : false),
} satisfies RedisOptions;

/** A new connection of our own, to the queue whose keys start with `prefix`. An instance that the user gave is never used or closed. */
export function openRedis(location: RedisLocation, prefix: string, onBadCertificate: OnBadCertificate): RedisClient {
  const { nodes, options } = targetOf(location);
  if (!nodes) return single(withWatchedTls(options, onBadCertificate));
  const redisOptions = withWatchedTls(options.redisOptions ?? {}, onBadCertificate);
  return cluster(nodes, { ...options, redisOptions }, prefix);
}

function targetOf(location: RedisLocation): Target {
  if (typeof location === 'string') return fromUrl(location);
  if (!('duplicate' in location)) return { options: location };
  if (!location.isCluster) return { options: (location as Redis).options };
  return { nodes: startupNodesOf(location as Cluster), options: (location as Cluster).options };
}

function withWatchedTls<Options extends RedisOptions>(options: Options, onBadCertificate: OnBadCertificate): Options {
  const { tls, sentinelTLS } = options;
  return {
    ...options,
    ...(tls && { tls: watched(typeof tls === 'string' ? { profile: tls } : tls, onBadCertificate) }),
    ...(sentinelTLS && { sentinelTLS: watched(sentinelTLS, onBadCertificate) }),
  };
}

/** Names a connection in a message, without its credentials. */
export function addressOf(client: RedisClient): string {
  if (client.isCluster) return 'the Redis Cluster';
  const { sentinels, name, path, host, port } = (client as Redis).options;
  return sentinels ? `Redis '${name}' (through Sentinel)` : `Redis at ${path ?? `${host}:${port}`}`;
}

function single(options: RedisOptions): Redis {
  refusePrefix(options);
  const client = new Redis({ ...options, ...(options.sentinels && { failoverDetector: true }), ...SINGLE });
  // Refused the database that was asked for, ioredis would go on in database 0.
  return client.on('error', (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === 'select') client.disconnect(true);
  });
}

function cluster(nodes: ClusterNode[], options: ClusterOptions, prefix: string): Cluster {
  refusePrefix(options);
  refusePrefix(options.redisOptions ?? {});
  const ours = {
    ...options,
    lazyConnect: false,
    enableOfflineQueue: true,
    scaleReads: 'master',
    // Pipelines would pass QueueCluster by.
    enableAutoPipelining: false,
    clusterRetryStrategy: retry,
    redisOptions: { ...options.redisOptions, ...EVERY_NODE },
  } satisfies ClusterOptions;
  return new QueueCluster(prefix, nodes, ours);
}

function refusePrefix({ keyPrefix }: { keyPrefix?: string }): void {
  if (keyPrefix) throw new DroverError('INVALID_CALL', "BullMQ does not work with 'keyPrefix'. Name a queue instead.");
}

const URL_PARTS =
  /^redis(s?)(?:\+(cluster|sentinel))?:\/\/(?:([^:@/]*)(?::(.*))?@)?([^/?@]+)(?:\/([^?]*))?(?:\?(.*))?$/;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

function fromUrl(url: string): Target {
  const [, tls, mode, username, password, hosts, path = '', query] = URL_PARTS.exec(url) ?? [];
  if (!hosts) throw badUrl();
  const nodes = hosts.split(',').map((address) => {
    const [, ipv6, name, port] = HOST.exec(address) ?? [];
    if (!(ipv6 ?? name) || Number(port) > 65_535) throw badUrl();
    return { host: ipv6 ?? name, port: Number(port ?? (mode === 'sentinel' ? 26_379 : 6379)) };
  });
  const parameters = new URLSearchParams(query);
  // Node sends no server name unless it is given one, and a proxy in front of many servers routes by it.
  const servername = parameters.get('servername') || (mode || isIP(nodes[0].host) ? undefined : nodes[0].host);
  if (tls && servername && isIP(servername)) {
    throw new DroverError('INVALID_CALL', `In a Redis URL, 'servername' takes a host name; got '${servername}'.`);
  }
  const named = servername ? { servername } : {};
  const access: RedisOptions = {
    username: decode(username),
    password: decode(password) ?? parameters.get('password') ?? undefined,
    family: Number(parameters.get('family')),
    ...(tls && { tls: named }),
  };
  if (mode === 'cluster') {
    // With TLS, a node's name must reach the handshake unresolved.
    return { nodes, options: { redisOptions: access, ...(tls && { dnsLookup: (name, done) => done(null, name) }) } };
  }
  const parts = path.split('/');
  const name = mode === 'sentinel' ? parts.shift() : undefined;
  const db = Number(parts[0] || parameters.get('db'));
  if (!Number.isInteger(db) || (mode ? !name : nodes.length > 1)) throw badUrl();
  if (!mode) return { options: { ...access, ...nodes[0], db } };
  const sentinelPassword = parameters.get('sentinelPassword') ?? undefined;
  const secure = tls && { enableTLSForSentinelMode: true, sentinelTLS: named };
  return { options: { ...access, ...secure, sentinels: nodes, name, db, sentinelPassword } };
}

function decode(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw badUrl();
  }
}

function badUrl(): DroverError {
  return new DroverError(
    'INVALID_CALL',
    'The Redis URL is malformed. It takes the form redis://[user:password@]host[:port][/db], ' +
      'redis+cluster://host:port,host:port or redis+sentinel://host:port,host:port/name, with rediss for TLS.',
  );
}
