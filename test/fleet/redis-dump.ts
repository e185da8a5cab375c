// A Redis's keys, and the objects of a `storage` folder, as JSON that a person can read. Expiry is left out.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

const READ = {
  string: ['GET'],
  hash: ['HGETALL'],
  list: ['LRANGE', 0, -1],
  set: ['SMEMBERS'],
  zset: ['ZRANGE', 0, -1, 'WITHSCORES'],
};
const WRITE = { string: 'SET', hash: 'HSET', list: 'RPUSH', set: 'SADD', zset: 'ZADD' };

function toText(bytes) {
  if (bytes.length > 65_536) return `gzip:${gzipSync(bytes).toString('base64')}`;
  return /^[ -~]*$/.test(bytes.toString()) ? bytes.toString() : `base64:${bytes.toString('base64')}`;
}

function toBytes(text) {
  if (text.startsWith('gzip:')) return gunzipSync(Buffer.from(text.slice(5), 'base64'));
  return text.startsWith('base64:') ? Buffer.from(text.slice(7), 'base64') : text;
}

const toObject = (flat) => Object.fromEntries(flat.flatMap((name, at) => (at % 2 ? [] : [[name, flat[at + 1]]])));

/** Every key as `{ [type]: value }`, but for streams: BullMQ's one is a log that nothing reads. */
export async function dump(raw) {
  const keys = {};
  for (const key of (await raw.keys('*')).sort()) {
    const type = await raw.type(key);
    if (!READ[type]) continue;
    const [command, ...rest] = READ[type];
    const texts = [await raw.callBuffer(command, key, ...rest)].flat(2).map(toText);
    keys[key] = { [type]: type === 'hash' || type === 'zset' ? toObject(texts) : texts };
  }
  return keys;
}

export async function restore(raw, keys) {
  for (const [key, entry] of Object.entries(keys)) {
    const [[type, value]] = Object.entries(entry);
    const texts = Array.isArray(value) ? value : Object.entries(value).flat();
    await raw.call(WRITE[type], key, ...(type === 'zset' ? texts.toReversed() : texts).map(toBytes));
  }
}

export function dumpFolder(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, toText(readFileSync(join(folder, path)))]));
}

export function restoreFolder(folder, files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), toBytes(text));
  }
  return folder;
}
