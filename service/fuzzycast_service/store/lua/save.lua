-- Stores a snapshot and trims the log behind it, unless a newer one is there, or it comes from another history or
-- another revision. The arguments from the sixth on are the snapshot's fields and their values.
local position, mark, loaded_under, saved = tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4]), ARGV[5]

local record = open()
if not record or record.revision ~= revision or loaded_under ~= revision
  or position <= record.base or mark_at(position) ~= mark then
  return 0
end

-- Lua has no rollback, so the one write that a full Redis can refuse comes first.
redis.call('HSET', key, 'saved', saved, 'base', position, position, mark, unpack(ARGV, 6))
local surplus = (#ARGV - 5) / 2 + 1
while redis.call('HDEL', key, 'snapshot:' .. surplus) == 1 do
  surplus = surplus + 1
end
for at = record.base, position - 1 do
  redis.call('HDEL', key, at)
end
return 1
