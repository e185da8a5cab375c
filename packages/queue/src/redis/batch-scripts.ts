import { script } from './script.js';

export const BATCH_FIELDS = 'v name key priority total completed failed submitted cancelled fedAt'.split(' ');

// ARGV[1] is always the batch's id. `open` maps the start of each unfinished chunk to its end. The chunk at the
// cursor has no end yet: the worker that takes it sets one and opens the next, so a batch has one ticket waiting.
const BATCH = `
local id = ARGV[1]
local batch = P .. 'batch:' .. id
local items, results, open = P .. 'items:' .. id, P .. 'results:' .. id, P .. 'open:' .. id
local function fields() return call('HMGET', batch, '${BATCH_FIELDS.join("', '")}') end
local function keep(ms, ...)
  for _, key in ipairs({batch, items, results, open}) do call('PEXPIRE', key, ms, ...) end
end
local function isOver(f) return f[9] or (f[8] and f[6] + f[7] == tonumber(f[5])) end
local function changed()
  local f = fields()
  if isOver(f) then call('HDEL', batch, 'call') end
  keep(isOver(f) and retention() or PENDING)
  call(isOver(f) and 'SREM' or 'SADD', P .. 'batches', id)
  call('PEXPIRE', P .. 'batches', PENDING)
  wake(call('HGET', batch, 'readers'), 'batch:' .. id)
  return f
end
`;

/** id, name, key, call, digest, chunk size or 0, priority, attempts. Returns the items stored, or -1 if taken. */
export const CREATE = script(
  'createBatch',
  `${BATCH}
local known = call('HMGET', batch, 'digest', 'total')
if known[1] then return known[1] == ARGV[5] and tonumber(known[2]) or -1 end
call('HSET', batch, 'v', FORMAT, 'name', ARGV[2], 'key', ARGV[3], 'call', ARGV[4], 'digest', ARGV[5], 'fixed', ARGV[6],
  'priority', ARGV[7], 'attempts', ARGV[8], 'size', 1, 'cursor', 0, 'total', 0, 'completed', 0, 'failed', 0,
  'fedAt', now())
keep(PENDING)
return 0`,
  { grows: true },
);

/** id, offset, last, items…. Returns the fields and the chunk to queue. */
export const APPEND = script(
  'appendItems',
  `${BATCH}
local f = fields()
if not f[1] or tonumber(ARGV[2]) > tonumber(f[5]) then return nil end
if f[9] then return {f, {}} end
if not f[8] then
  local total = tonumber(f[5])
  for i = 4 + total - ARGV[2], #ARGV do
    call('HSET', items, total, ARGV[i])
    total = total + 1
  end
  call('HSET', batch, 'total', total, 'fedAt', now())
  if ARGV[3] == '1' then call('HSET', batch, 'submitted', 1) end
end
local at = call('HMGET', batch, 'cursor', 'total')
local starts = {}
if at[1] ~= at[2] then
  call('HSETNX', open, at[1], '')
  starts[1] = tonumber(at[1])
end
return {changed(), starts}`,
  { grows: true },
);

/** id, from (-1 for no results), channel, repair */
export const READ = script(
  'readBatch',
  `${BATCH}
local f = fields()
if not f[1] then return nil end
local runs, bytes, index = {}, 0, tonumber(ARGV[2])
while index >= 0 and #runs < 1000 and bytes < 4194304 do
  local run = call('HGET', results, index + #runs)
  if not run then break end
  runs[#runs + 1], bytes = run, bytes + #run
end
if not isOver(f) then
  if ARGV[3] ~= '' then listen(batch, 'readers', ARGV[3]) end
elseif #runs > 0 then
  keep(retention(), 'GT')
end
return {f, ARGV[4] == '1' and call('HKEYS', open) or {}, runs, now()}`,
);

/** id, remove */
export const CANCEL = script(
  'cancelBatch',
  `${BATCH}
local f = fields()
local running = f[1] and not isOver(f)
if running then
  call('HSET', batch, 'cancelled', 1)
  call('UNLINK', items, open)
  wake(call('HGET', batch, 'workers'), 'chunks:' .. id)
  changed()
end
if ARGV[2] == '1' then call('UNLINK', batch, results) end
return running and 1 or 0`,
);

/** id, from, channel. Returns the fields, the next chunk to queue, the settings and the chunk's items. */
export const CLAIM = script(
  'claimChunk',
  `${BATCH}
local from, to = tonumber(ARGV[2]), call('HGET', open, ARGV[2])
if not to then return nil end
local f = call('HMGET', batch, 'fixed', 'size', 'total', 'attempts')
local last = tonumber(to) or math.min(from + (f[1] == '0' and f[2] or f[1]), f[3])
local chunk, bytes = {}, 0
while from + #chunk < last and (to ~= '' or bytes < 8388608) do
  chunk[#chunk + 1] = call('HGET', items, from + #chunk) or ''
  bytes = bytes + #chunk[#chunk]
end
last = from + #chunk
if to == '' then
  call('HSET', open, from, last)
  call('HSET', batch, 'cursor', last)
  if last < tonumber(f[3]) then call('HSET', open, last, '') end
end
listen(batch, 'workers', ARGV[3])
return {fields(), call('HGET', open, last) == '' and {last} or {}, {f[1], f[4]}, chunk}`,
);

/** id, from, next size, failures, starts of the chunks handed back (JSON), runs… */
const RECORD = `${BATCH}
local from, to = tonumber(ARGV[2]), call('HGET', open, ARGV[2])
if not to then return 0 end
for i = 6, #ARGV do
  call('HSET', results, from + i - 6, ARGV[i])
  call('HDEL', items, from + i - 6)
end
call('HDEL', open, from)
local starts = cjson.decode(ARGV[5])
for i, start in ipairs(starts) do call('HSET', open, start, starts[i + 1] or to) end
call('HINCRBY', batch, 'completed', #ARGV - 5 - ARGV[4])
call('HINCRBY', batch, 'failed', ARGV[4])
call('HSET', batch, 'size', ARGV[3])
changed()
return 1`;

export const RECORD_RUNS = script('recordRuns', RECORD, { grows: true });
export const RECORD_FAILURES = script('recordFailures', RECORD);

/** Returns the unfinished items of all batches. */
export const BACKLOG = script(
  'backlog',
  `local items = 0
for _, id in ipairs(call('SMEMBERS', P .. 'batches')) do
  local f = call('HMGET', P .. 'batch:' .. id, 'total', 'completed', 'failed')
  if f[1] then items = items + f[1] - f[2] - f[3] else call('SREM', P .. 'batches', id) end
end
return items`,
);
