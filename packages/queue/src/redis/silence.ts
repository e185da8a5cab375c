import { linksOf, type RedisClient } from './internals.js';

/**
 * Returns a check that reconnects when it has found Redis owing a reply `limit` times in a row. A host that vanishes
 * sends no reset, and TCP takes a quarter of an hour to give up on it. ioredis's `socketTimeout` would also cut a slow
 * upload, and then send it again for ever.
 */
export function silenceCheck(client: RedisClient, limit: number): () => void {
  const seen = new WeakMap<object, { bytesRead: number; checks: number }>();
  // Doubled at each drop until all is answered, as Redis may only be slow over a large value.
  let patience = limit;
  return () => {
    const links = linksOf(client);
    if (client.status === 'ready' && !links.some(({ awaitsReply }) => awaitsReply)) patience = limit;
    for (const { socket, awaitsReply } of links) {
      if (!socket || socket.destroyed) continue;
      const last = seen.get(socket);
      const silent = awaitsReply && socket.writableLength === 0 && socket.bytesRead === last?.bytesRead;
      const checks = silent ? last.checks + 1 : 0;
      seen.set(socket, { bytesRead: socket.bytesRead, checks });
      if (checks < patience) continue;
      patience *= 2;
      socket.destroy(new Error('Redis has gone silent.'));
    }
  };
}

/**
 * Returns a check of whether Redis has sent anything since the last check. Only a connection that was ready at both
 * counts: a Redis that is loading, or is a replica now, answers each new connection and never the command.
 */
export function hearingCheck(client: RedisClient): () => boolean {
  let before = new Map<object, number>();
  return () => {
    const links = client.status === 'ready' ? linksOf(client) : [];
    const sockets = links.flatMap(({ socket, isReady }) => (isReady && socket) || []);
    const hasHeard = sockets.some((socket) => socket.bytesRead > (before.get(socket) ?? Infinity));
    before = new Map(sockets.map((socket) => [socket, socket.bytesRead]));
    return hasHeard;
  };
}
