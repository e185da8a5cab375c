import { createGunzip, gunzipSync } from 'node:zlib';
import { MIB } from '#protocol/limits.js';
import { Budget } from './budget.js';

const MOST_TO_KEEP = 16 * MIB;

/** A large file is unpacked twice: first only to count, so that one past the limit takes no memory. */
export async function gunzip(bytes: Buffer, limit: number): Promise<Buffer> {
  const budget = new Budget(limit);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createGunzip({ chunkSize: MIB / 4 }).end(bytes)) {
    budget.spend(chunk.length);
    size += chunk.length;
    if (size <= MOST_TO_KEEP) chunks.push(chunk);
  }
  return size <= MOST_TO_KEEP ? Buffer.concat(chunks) : gunzipSync(bytes, { chunkSize: size + 1 });
}
