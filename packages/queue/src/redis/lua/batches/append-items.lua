-- Stores the items that the batch does not have yet. Returns {the batch, the starts of the chunks to queue}, or nil if
-- the batch is gone or lacks the items before these. If an item's input is refused, returns {nil, {why, which}}.
--@grows
--@include ../shared/batch-needs.lua
--@param offset number  The index of the first of these items
--@param isLast flag    Whether no more will follow
--@param items list     Each packed, or empty if it was sent ahead

local batch = loadBatch()
if not batch.v or offset > tonumber(batch.total) or batch.cancelled then
  dropLateData()
  return batch.cancelled and {toReply(batch), {}} or nil
end

if not batch.submitted then
  local total = tonumber(batch.total)
  requireSent(itemsKey, offset, items, total - offset + 1)
  if needs and not batch.cause then
    local refusal = refusalOf(node, needs)
    if refusal then return {false, refusal} end
    waitFor(link(node, needs))
  end
  setUnlessSent(itemsKey, fieldsFrom(offset, #items), items, total - offset + 1)
  call('HSET', batchKey, 'total', math.max(total, offset + #items), 'fedAt', now())
  if isLast then call('HSET', batchKey, 'submitted', 1) end
end

local position, starts = readHash(batchKey, 'cursor', 'total', 'waitsFor'), {}
if position.cursor ~= position.total then
  call('HSETNX', openKey, position.cursor, NO_END)
  if not position.waitsFor then starts = {tonumber(position.cursor)} end
end
return {toReply(afterChange()), starts}
