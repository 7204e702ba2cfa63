-- Appends an entry to a stream's log, if one is given, and returns all that the caller lacks.
-- A caller whose model came from another history (a deleted stream, or a tail that a failover lost) has the wrong
-- mark, and is sent the snapshot like one that is too far behind. So is one that loaded the stream before its
-- revision rose: until then an older worker could store its own fold of the same log.
local position, mark, loaded_under = tonumber(ARGV[2]), ARGV[3], tonumber(ARGV[4])
local entry, idle_ms, arrived = ARGV[5], ARGV[6], ARGV[7]

local record, refusal = open()
if not record then
  return refusal
end

local function read_snapshot()
  local parts = {}
  repeat
    local part = redis.call('HGET', key, 'snapshot:' .. #parts + 1)
    parts[#parts + 1] = part or nil
  until not part
  return parts
end

local new_revision, snapshot = entry == '' and record.revision or revision, false
local follows = (position == record.head and mark == record.mark)
  or (position >= record.base and mark_at(position) == mark)
if not follows or loaded_under ~= new_revision then
  position, mark, snapshot = record.base, mark_at(record.base), read_snapshot()
end

local reply = {record.epoch, record.saved, record.summarized, record.appended, new_revision, position, mark, snapshot}
for at = position + 1, record.head do
  local found = redis.call('HGET', key, at)
  if not found then
    return {'', ''}
  end
  reply[#reply + 1] = found
end

if entry ~= '' then
  local fields = {'answered', record.head + 1}
  reply[#reply + 1] = extend(record, entry, arrived == '' and fields or {'arrived', arrived, unpack(fields)})
  renew(idle_ms)
end
return reply
