-- Adds a replica's endings to a site's list, and returns the entries that the replica lacks.
--
-- The list is one hash, so that a server loses or evicts it only as a whole:
--   epoch        a random number, which each session carries
--   server       the run ID of the process that the list was last known to be whole on
--   first, last  the numbers of the oldest and the newest entry
--   e:N, t:N     entry N's packed endings, and the latest time among them
--   floor        the latest time of any entry that was dropped
local list = KEYS[1]
local knownEpoch, knownServer, knownLast, newEpoch, tooOld, maxEntries, newest, packed = unpack(ARGV)
knownLast = tonumber(knownLast)

local function info(section, pattern)
  local text = redis.pcall('INFO', section)
  return type(text) == 'string' and string.match(text, pattern) or ''
end

local server = info('server', 'run_id:(%x+)')
local epoch, listServer, first, last, floor = unpack(redis.call('HMGET', list, 'epoch', 'server', 'first', 'last', 'floor'))
first, last = tonumber(first), tonumber(last)

local lost = not (epoch and first and last and floor)
if not lost and epoch == knownEpoch then
  -- The replica has followed this list, and so can tell whether it has gone back.
  lost = last < knownLast
elseif not lost and listServer ~= server then
  -- Another process has the list now. Without an append-only file it may be from an old snapshot.
  lost = info('persistence', 'aof_enabled:(%d)') ~= '1'
end

if lost then
  epoch, first, last, floor = newEpoch, 1, 0, '0'
  redis.call('DEL', list)
end
local changed = lost or listServer ~= server

if packed ~= '' then
  last, changed = last + 1, true
  redis.call('HSET', list, 'e:' .. last, packed, 't:' .. last, newest)
end
for _ = 1, 100 do
  local time = redis.call('HGET', list, 't:' .. first)
  if not time or (tonumber(time) > tonumber(tooOld) and last - first < tonumber(maxEntries)) then
    break
  end
  if tonumber(time) > tonumber(floor) then
    floor = time
  end
  redis.call('HDEL', list, 'e:' .. first, 't:' .. first)
  first, changed = first + 1, true
end
if changed then
  redis.call('HSET', list, 'epoch', epoch, 'server', server, 'first', first, 'last', last, 'floor', floor)
end

local answer, from = {epoch, server, tostring(last), floor}, first
if epoch == knownEpoch and server == knownServer then
  from = math.max(first, knownLast + 1)
end
for n = from, last do
  answer[#answer + 1] = redis.call('HGET', list, 'e:' .. n) or 'missing'
end
return answer
