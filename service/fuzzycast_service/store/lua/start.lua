-- Starts a stream from a snapshot. Returns 1 if the stream now has the given epoch.
-- `replaces` is empty for no stream, '*' for any, or else the mark at which the old one's log must end.
-- The arguments from the fifth on are more fields, the snapshot's among them, and their values.
local epoch, replaces, idle_ms = ARGV[2], ARGV[3], ARGV[4]

local old_epoch = redis.pcall('HGET', key, 'epoch')
if old_epoch == epoch then
  return 1
end
if replaces == '' then
  if redis.call('EXISTS', key) == 1 then
    return 0
  end
elseif replaces ~= '*' and redis.pcall('HGET', key, 'mark') ~= replaces then
  return 0
end
if type(old_epoch) == 'table' then -- an error: the key is not a hash
  redis.call('DEL', key)
end

-- The key is overwritten, not deleted: a node whose slot is moving would refuse to make it again.
local fields = {'format', '2', 'revision', ARGV[1], 'epoch', epoch, 'saved', '0', 'base', '0', 'head', '0',
  'mark', epoch, '0', epoch, 'summarized', '0', unpack(ARGV, 5)}
redis.call('HSET', key, unpack(fields))
local is_new = {}
for index = 1, #fields, 2 do
  is_new[fields[index]] = true
end
for _, field in ipairs(redis.call('HKEYS', key)) do
  if not is_new[field] then
    redis.call('HDEL', key, field)
  end
end
renew(idle_ms)
return 1
