import { FORMAT } from '#protocol/pack.js';

export interface Script {
  name: string;
  lua: string;
}

const DAY_MS = 86_400_000;

export const DEFAULT_RESULT_TTL = 3_600_000;

const COMMON = `
local P, call, FORMAT = KEYS[1], redis.call, ${FORMAT}
-- How long unfinished work is kept with no sign of life, and how long a queue's counters are.
local PENDING, IDLE = ${7 * DAY_MS}, ${30 * DAY_MS}
local function now()
  local time = call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
local function count(name, by)
  if call('HINCRBY', P .. 'meta', name, by) == by then call('PEXPIRE', P .. 'meta', IDLE) end
end
local function retention()
  return call('HGET', P .. 'meta', 'retention') or ${DEFAULT_RESULT_TTL}
end
local function wake(channels, key)
  for channel in string.gmatch(channels or '', '%S+') do call('PUBLISH', channel, key) end
end
local function listen(key, field, channel)
  local channels = call('HGET', key, field) or ''
  if string.find(channels, channel, 1, true) then return end
  -- Listeners never sign off, so the oldest are dropped. A live one signs on again at its next check.
  if #channels > 8000 then channels = string.gsub(channels, '^ %S+', '') end
  call('HSET', key, field, channels .. ' ' .. channel)
end
`;

/** A Lua script. Only one that `grows` is refused by a full Redis; the others must work to get it emptied. */
export function script(name: string, body: string, { grows = false } = {}): Script {
  return { name: `drover_${name}`, lua: `#!lua${grows ? '' : ' flags=allow-oom'}${COMMON}${body}` };
}

/** Names the values that HMGET returned. */
export function toFields(names: readonly string[], values: (Buffer | null)[]): Record<string, string | undefined> {
  return Object.fromEntries(names.map((name, index) => [name, values[index]?.toString()]));
}
