-- For the scripts that make a batch depend on other work.
--@include batch.lua
--@include linking.lua
--@param needs string?  JSON

local node = 'batch:' .. id
needs = needs and cjson.decode(needs)

-- Takes what `link` returned.
local function waitFor(pending, cause)
  if cause then
    failBatch(batchKey, cause)
  elseif pending > 0 then
    call('HINCRBY', batchKey, 'waitsFor', pending)
  end
end
