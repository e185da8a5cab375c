import { Command } from 'ioredis';
import type { RedisClient } from './internals.js';

/** HSET, with the bytes written to the socket as they are. ioredis would first copy them, into new memory each time. */
class SetPiece extends Command {
  override toWritable(socket: object): string {
    const [key, field, bytes] = this.args as [string, string, Buffer];
    const start = ['HSET', key, field].map((text) => `$${Buffer.byteLength(text)}\r\n${text}\r\n`).join('');
    for (const part of [`*4\r\n${start}$${bytes.length}\r\n`, bytes]) (socket as NodeJS.WritableStream).write(part);
    return '\r\n';
  }
}

export function setPiece(redis: RedisClient, key: string, field: string, bytes: Buffer): Promise<unknown> {
  return redis.sendCommand(new SetPiece('hset', [key, field, bytes])) as Promise<unknown>;
}
