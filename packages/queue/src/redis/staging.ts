// Lua copies and hashes every string that a script touches, and Redis serves no one meanwhile.
// So a large call or outcome is written and read by plain commands, and a script only moves it into place.
import { randomUUID } from 'node:crypto';
import type { RedisConnection } from './connection.js';
import { script } from './script.js';

const LARGE_BYTES = 65_536;
const STAGED_MS = 600_000;

const STAGE = script('stage', `call('HSET', ARGV[1], 'v', FORMAT) call('PEXPIRE', ARGV[1], ${STAGED_MS})`);

/** For scripts that have `job`. Packed data starts with its format's byte, and the name of a staged hash with P. */
export const STAGING = `
local function isStaged(value) return string.sub(value, 1, #P) == P end
local function store(field, value)
  if not isStaged(value) then return call('HSET', job, field, value) end
  if call('HEXISTS', value, field) == 0 then error({err = 'TRYAGAIN the staged data is gone'}) end
  for _, name in ipairs(call('HKEYS', job)) do
    if name ~= 'call' then call('HSET', value, name, call('HGET', job, name)) end
  end
  call('RENAME', value, job)
end
local function fetch(field)
  return call('HSTRLEN', job, field) > ${LARGE_BYTES} and 1 or call('HGET', job, field)
end
`;

/** What a script's `fetch` returned: the data, or 1 if it is large. */
export type Fetched = Buffer | 1 | null;

/** Sends a script that will `store` the data, and gives it the argument to store. */
export async function withStaged<Reply>(
  connection: RedisConnection,
  field: 'call' | 'outcome',
  data: Buffer,
  send: (argument: Buffer | string) => Promise<Reply>,
): Promise<Reply> {
  if (data.length <= LARGE_BYTES) return send(data);
  const key = `${connection.prefix}staged:${randomUUID()}`;
  try {
    return (await Promise.all([connection.send(STAGE, [key]), connection.redis.hset(key, field, data), send(key)]))[2];
  } finally {
    connection.redis.del(key).catch(() => {});
  }
}

export async function dataOf(
  connection: RedisConnection,
  id: string,
  field: string,
  fetched: Fetched,
): Promise<Buffer | null> {
  return fetched === 1 ? connection.redis.hgetBuffer(`${connection.prefix}job:${id}`, field) : fetched;
}
