"""The scripts that read and change a live day, each atomically. `days` lays out its keys."""

CREATE = """
local id, setup, state, opens_at = unpack(ARGV)
if redis.call('EXISTS', day) == 0 then
  redis.call('HSET', day, 'setup', setup, 'state', state, 'sealed', 0, 'opens_at', opens_at)
  redis.call('HSET', day, 'created', clock[1] .. '.' .. clock[2])
  redis.call('SADD', days, id)
end
"""

IF_IT_EXISTS = """
local id, known = table.remove(ARGV, 1), table.remove(ARGV, 1)
local sealed, created, at_once, tip = unpack(redis.call('HMGET', day, 'sealed', 'created', 'at_once', 'tip'))
if not sealed or (known ~= '' and known ~= created) then return false end
local entries = redis.call('LLEN', slices)
local decided = entries - (at_once or 0)
sealed, tip = tonumber(sealed), tip or ''
local function own_keys()
  return day, slices, events, ids, bookings, receipts, queue, digests, heard, telemetry, recent, older
end
local function digest_of(event)
  if redis.call('SISMEMBER', ids, event) == 1 then return redis.call('HGET', digests, event) or '' end
  return redis.call('HGET', recent, event) or redis.call('HGET', older, event)
end
local function reach(at_s)
  local was = redis.call('HGET', day, 'at_s')
  if not was or tonumber(was) < tonumber(at_s) then redis.call('HSET', day, 'at_s', at_s) end
end
local function report_count() return tonumber(redis.call('HGET', day, 'reports') or 0) end
local function expire()
  local keep_s = redis.call('HGET', day, 'keep_s')
  for _, key in ipairs({own_keys()}) do
    if keep_s then redis.call('EXPIRE', key, keep_s) else redis.call('PERSIST', key) end
  end
end
local function look_at(time)
  redis.call('ZADD', due, time, id)
  if time == 0 then rouse(wake) end
end
"""

PROGRESS = """
local fields = redis.call('HMGET', day, 'opens_at', 'error', 'bad_input', 'state_entries', 'at_s', 'sifted')
local counts = {sealed, decided, redis.call('SCARD', ids), entries, redis.call('LLEN', queue)}
counts[6], counts[7] = redis.call('LLEN', receipts), redis.call('ZCARD', events)
return {counts, tostring(now), created, tip, unpack(fields)}
"""

KNOWN = """
local found, asked, drones = {}, unpack(cjson.decode(ARGV[1]))
for n, event in ipairs(asked) do found[n] = digest_of(event) or cjson.null end
for n, drone in ipairs(drones) do found[#asked + n] = redis.call('HGET', heard, drone) or cjson.null end
return cjson.encode(found)
"""

POST = """
local last, limit, report_limit, stride, urgent, recent_ids, posted = unpack(ARGV)
local queued, sifted = unpack(cjson.decode(posted))
local settled, changes, kept, at_s = unpack(sifted or {{}, {}, {}, cjson.null})
local count, reports, fresh = redis.call('SCARD', ids), report_count(), {}
for _, event in ipairs(queued) do
  if not digest_of(event[1]) then fresh[#fresh + 1], reports = event, reports + (event[4] and 1 or 0) end
end
if sifted and #fresh < #queued then return 0 end
for _, report in ipairs(settled) do
  if digest_of(report[1]) then return 0 end
end
for _, change in ipairs(changes) do
  if (redis.call('HGET', heard, change[1]) or '') ~= change[2] then return 0 end
end
if #fresh + #settled == 0 then return 0 end
local full = count + #fresh - reports > tonumber(limit) or reports > tonumber(report_limit)
if (full and #fresh > 0) or sealed > tonumber(last) then return -1 end

redis.call('HSET', day, 'reports', reports)
for n, event in ipairs(fresh) do
  redis.call('SADD', ids, event[1])
  if event[5] ~= '' then redis.call('HSET', digests, event[1], event[5]) end
  redis.call('ZADD', events, math.max(event[2], sealed) * stride + count + n, event[3])
end
for _, report in ipairs(settled) do
  if redis.call('HLEN', recent) >= tonumber(recent_ids) then
    redis.call('UNLINK', older)
    redis.call('RENAME', recent, older)
  end
  redis.call('HSET', recent, report[1], report[2])
end
if #settled > 0 then redis.call('HINCRBY', day, 'sifted', #settled) end
for _, change in ipairs(changes) do redis.call('HSET', heard, change[1], change[3]) end
for _, report in ipairs(kept) do redis.call('RPUSH', telemetry, report) end
if at_s ~= cjson.null then reach(string.format('%.17g', at_s)) end
-- Not at once: the sender decides what is due itself, unless it dies first.
if urgent == '1' and #fresh > 0 then redis.call('ZADD', due, 'LT', now + 0.25, id) end
return #fresh + #settled
"""

SEAL = """
if tonumber(ARGV[1]) > sealed then
  redis.call('HSET', day, 'sealed', ARGV[1])
  redis.call('HDEL', day, 'error')
  look_at(0)
end
"""

TURNS = """
local function leave(token)
  if redis.call('LINDEX', queue, 0) == token then redis.call('HDEL', day, 'turn_at', 'turn_s') end
  redis.call('LREM', queue, 0, token)
end
"""

QUEUE = """
local token, turn_s, grace_s = unpack(ARGV)
local place = redis.call('LPOS', queue, token)
local function rank(one) return #one:match('^!*') end
if not place and rank(token) > 0 then
  for n, other in ipairs(redis.call('LRANGE', queue, 0, -1)) do
    if rank(other) < rank(token) then
      redis.call('LINSERT', queue, 'BEFORE', other, token)
      place = n - 1
      break
    end
  end
end
place = place or redis.call('RPUSH', queue, token) - 1
local since, allowed_s = unpack(redis.call('HMGET', day, 'turn_at', 'turn_s'))
if place == 0 then
  redis.call('HSET', day, 'turn_at', now, 'turn_s', turn_s)
elseif not since then
  redis.call('HSET', day, 'turn_at', now, 'turn_s', grace_s)
elseif math.abs(now - since) > tonumber(allowed_s) then
  leave(redis.call('LINDEX', queue, 0))
end
return place
"""

APPEND = """
local index, follows, entry_id, entry, kind, at_s, deadline, token, state, opens_at = unpack(ARGV)
local order, event, answer, digest, limit, receipts_known, unfinished = unpack(ARGV, 11, 17)
if entries > tonumber(index) and redis.call('LINDEX', slices, index) == entry then return 'done' end
if entries ~= tonumber(index) or tip ~= follows then return 'stale' end
if redis.call('LLEN', receipts) ~= tonumber(receipts_known) then return 'stale' end
if (redis.call('LINDEX', queue, 0) or token) ~= token then return 'stale' end
-- Not `now`, which is when the script was sent: it may have waited for a Redis that had stalled.
local time = redis.call('TIME')
if deadline ~= '' and time[1] + time[2] / 1e6 > tonumber(deadline) then return 'late' end
if order ~= '' then
  if redis.call('SCARD', ids) - report_count() >= tonumber(limit) then return 'full' end
  if redis.call('SADD', ids, event) == 0 then return 'stale' end
  redis.call('HSET', bookings, order, answer)
  if digest ~= '' then redis.call('HSET', digests, event, digest) end
end
for i = 18, #ARGV do redis.call('ZREM', events, ARGV[i]) end
redis.call('RPUSH', slices, entry)
redis.call('HSET', day, 'tip', entry_id)
if state ~= '' then
  redis.call('HSET', day, 'state', state, 'state_entries', entries + 1, 'state_tip', entry_id)
end
if kind == 'at_once' then
  redis.call('HINCRBY', day, 'at_once', 1)
  reach(at_s)
else
  redis.call('HSET', day, 'entry:' .. decided, index, 'opens_at', opens_at)
  redis.call('HDEL', day, 'error')
end
leave(token)
if unfinished == '1' then look_at(0) end
if kind == 'last' then
  redis.call('HSET', day, 'ended', 1)
  redis.call('ZREM', due, id)
  expire()
end
return 'done'
"""

RECEIPT = """
local receipt, at_any_time, follows = unpack(ARGV)
if at_any_time == '0' and tip ~= follows then return false end
redis.call('RPUSH', receipts, receipt)
local left_ms = redis.call('PTTL', day)
if left_ms > 0 then redis.call('PEXPIRE', receipts, left_ms) end
return true
"""

BOOKING = "return {redis.call('HGET', bookings, ARGV[1]), redis.call('SISMEMBER', ids, ARGV[2])}"

REST = """
if sealed ~= tonumber(ARGV[1]) or redis.call('SCARD', ids) ~= tonumber(ARGV[2]) then return false end
if entries ~= tonumber(ARGV[4]) then return false end
redis.call('HDEL', day, 'error')
if ARGV[3] == '' then redis.call('ZREM', due, id) else look_at(ARGV[3]) end
return true
"""

FAIL = """
if decided == tonumber(ARGV[1]) then
  redis.call('HSET', day, 'error', ARGV[2], 'bad_input', ARGV[3])
  look_at(now + ARGV[4])
end
"""

KEEP = """
if ARGV[1] == '' then redis.call('HDEL', day, 'keep_s') else redis.call('HSET', day, 'keep_s', ARGV[1]) end
if decided > tonumber(ARGV[2]) then expire() end
"""

DELETE = """
redis.call('DEL', own_keys())
redis.call('SREM', days, id)
redis.call('ZREM', due, id)
"""

FORGET = """
if redis.call('EXISTS', day) == 1 then return false end
redis.call('SREM', days, ARGV[1])
redis.call('ZREM', due, ARGV[1])
"""
