"""The queue of jobs, and what the admitted ones claim of the cluster's slots."""

from contextlib import suppress
from typing import NamedTuple

from pydantic import Field, ValidationError

from windswarm_shared.model.base import Record
from windswarm_shared.store.connection import Store
from windswarm_shared.store.jobs import JOB_FUNCTIONS
from windswarm_shared.store.lease import Lease

_ADMIT = """
local room = {urgent = tonumber(ARGV[1]), batch = tonumber(ARGV[1])}
for _, text in ipairs(redis.call('HVALS', key('claims'))) do
  local ok, claim = pcall(cjson.decode, text)
  if ok and type(claim) == 'table' and claim.slots ~= 0 then
    local class = claim.urgent and 'urgent' or 'batch'
    room[class] = room[class] - 1
  end
end
for class, places in pairs(room) do
  for _ = 1, places do
    local id = redis.call('LPOP', key('queue', class))
    if not id then break end
    local submitted = tonumber(redis.call('HGET', key('job', id), 'submitted')) or now
    local claim = {job = id, urgent = class == 'urgent', submitted = submitted, slots = 1}
    redis.call('HSET', key('claims'), id, cjson.encode(claim))
  end
end
local unowned = {}
for _, id in ipairs(redis.call('HKEYS', key('claims'))) do
  if not unfinished(id) then
    redis.call('HDEL', key('claims'), id)
  elseif (tonumber(redis.call('HGET', key('lease', 'job', id), 'until')) or 0) < now then
    table.insert(unowned, id)
  end
end
return unowned
"""

_STAKE = """
local id, lease, token, claim = unpack(ARGV)
if not (holds(lease, token) and unfinished(id)) then return end
redis.call('HSET', key('claims'), id, claim)
rouse_all()
"""

_LOAD = """
local busy, ids = 0, redis.call('HKEYS', key('claims'))
for _, id in ipairs(ids) do
  for _, text in ipairs(redis.call('HVALS', key('job', id, 'turns'))) do
    local turn = cjson.decode(text)
    if turn.worker and turn.lease_until >= now then busy = busy + 1 end
  end
end
return {redis.call('LLEN', key('queue', 'urgent')) + redis.call('LLEN', key('queue', 'batch')), #ids, busy}
"""


class Claim(Record):
    job: str
    urgent: bool
    submitted: float
    slots: int = Field(ge=0, description="The most that the job can use")
    starving: bool = False


class Load(NamedTuple):
    queued_jobs: int
    running_jobs: int
    busy_slots: int


def admit(store: Store, places: int) -> list[str]:
    """Let waiting jobs in, first come first, until `places` urgent and `places` batch jobs claim slots.

    Returns the admitted jobs that no coordinator holds: the new ones, and those of a dead coordinator.
    """
    return store.run(JOB_FUNCTIONS + _ADMIT, places)


def stake(store: Store, lease: Lease, claim: Claim) -> None:
    """Change a job's claim, and have every job work out its share again."""
    store.run(JOB_FUNCTIONS + _STAKE, claim.job, lease.key, lease.token, claim.model_dump_json())


def claims(store: Store) -> list[Claim]:
    found = []
    for text in store.call(lambda redis: redis.hvals(store.key("claims"))):
        with suppress(ValidationError):
            found.append(Claim.model_validate_json(text))
    return found


def load(store: Store) -> Load:
    return Load(*store.run(_LOAD))
