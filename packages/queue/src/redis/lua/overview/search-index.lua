-- Looks through one stretch of an index, newest first, as `Overview.find` asks.
-- Returns {the score to go on from, or nil at the end; the id and score of each match}.
--@include ../shared/nodes.lua
--@param kind string
--@param cursor string?
--@param limit number
--@param state string?
--@param name string?
--@param search string?  In lower case
--@param allow string?   JSON

local STRETCH = 1000

local allowed = {}
for _, entry in ipairs(allow and cjson.decode(allow) or {}) do allowed[entry] = true end

local function stateOf(id, stored, dueAt)
  if kind == 'batch' then return readNode('batch:' .. id).state end
  return stored == 'delayed' and dueAt and dueAt - now() <= 0 and 'queued' or stored
end

local function has(text)
  return string.find(string.lower(text), search, 1, true)
end

local start = prefix .. kind .. ':'
local function matches(id)
  local fields = call('HMGET', start .. id, 'name', 'state', 'dueAt')
  local label = fields[1]
  if not label or (name and label ~= name) or (search and not has(id) and not has(label)) then return false end
  if allow and not allowed[label] and not allowed[(string.match(label, '^(.-)::') or label) .. '::*'] then return false end
  return not state or stateOf(id, fields[2], fields[3]) == state
end

local indexKey, found = prefix .. 'index:' .. kind, {}
local ids = call('ZREVRANGEBYSCORE', indexKey, cursor and '(' .. cursor or '+inf', '-inf', 'LIMIT', 0, STRETCH + 1)
for at = 1, math.min(#ids, STRETCH) do
  if matches(ids[at]) then found[#found + 1] = {ids[at], call('ZSCORE', indexKey, ids[at])} end
  if #found == limit or at == STRETCH then return {at < #ids and call('ZSCORE', indexKey, ids[at]), found} end
end
return {false, found}
