-- What the scripts on a stream share. The first argument of each is the fold revision of its caller.
local key, revision = KEYS[1], tonumber(ARGV[1])

-- The stream's fields. Without them: false if there is no stream, or its format and revision if it is
-- damaged or too new. Format 1 is the first release's, which has no revision, and stays off any other format.
local function open()
  local found = redis.pcall('HMGET', key, 'format', 'revision', 'epoch', 'saved', 'base', 'head', 'mark',
    'summarized', 'appended')
  local format = found[1]
  if not format and redis.call('EXISTS', key) == 0 then
    return nil, false
  end
  local record = {
    revision = format == '1' and 1 or format == '2' and tonumber(found[2]),
    epoch = found[3], saved = tonumber(found[4]), base = tonumber(found[5]), head = tonumber(found[6]),
    mark = found[7], summarized = tonumber(found[8]) or -1, appended = tonumber(found[9]) or 0,
  }
  if not (record.revision and record.epoch and record.saved and record.base and record.head and record.mark)
    or record.revision > revision then
    return nil, {format or '', found[2] or ''}
  end
  return record
end

-- A position's mark is a hash of the log up to it.
local function mark_at(at)
  return string.sub(redis.call('HGET', key, at) or '', 1, 16)
end

local function renew(idle_ms)
  if idle_ms == '0' then
    redis.call('PERSIST', key)
  else
    redis.call('PEXPIRE', key, idle_ms)
  end
end

-- Appends an entry, and sets more fields. The same write shuts out all older revisions.
local function extend(record, entry, fields)
  local head, mark = record.head + 1, string.sub(redis.sha1hex(record.mark .. entry), 1, 16)
  if record.revision < revision then
    fields = {'format', '2', 'revision', revision, unpack(fields)}
  end
  redis.call('HSET', key, head, mark .. entry, 'head', head, 'mark', mark, unpack(fields))
  return mark .. entry
end
