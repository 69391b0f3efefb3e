-- The files in this folder are put before every script. State here is the truth; a Celery message is only a hint
-- to look at it. No script loops over all runs, workers or experiments: it takes a batch, and is called again.
--
--   resq:experiments          zset    id -> when it was submitted
--   resq:active               zset    id -> slot time served, for each experiment that has work left
--   resq:stopping             set     ids that were cancelled or deleted, and still have open runs
--   resq:kinds                hash    kind -> JSON list of needs: a format, numerics and plug-ins
--   resq:ready:KIND           zset    id -> slot time served, for each that has a task to hand out
--   resq:submissions          string  a count, which tells workers to look for new kinds
--   resq:running              zset    task -> when its lease ends
--   resq:delayed              zset    lost task -> when it is to be tried again
--   resq:sweeps               hash    when the last sweep was, and until when an outage is allowed for
--   resq:wake                 list    wakes a worker's dispatcher
--
--   resq:alive                zset    worker -> when it will be taken for dead
--   resq:worker:NAME          hash    state, queue, slots, about, strikes, rests, rest_until, trouble
--   resq:worker:NAME:tasks    set     the tasks that it holds
--   resq:pools                set     queues; a pool is the workers that have the same abilities, and so one queue
--   resq:deserted             set     queues that have lost their last slot
--   QUEUE                     list    Celery's messages
--   QUEUE:pool                hash    slots, workers, alive_until, about, trouble
--   QUEUE:kinds               set     the kinds that its workers can run
--   QUEUE:due                 zset    task -> when its message was to be sent
--   QUEUE:shares              zset    the same tasks -> slot time served to their experiment
--
--   resq:x:ID                 hash    format, name, needs, kind, counts, and each arm's label and shape
--   resq:x:ID:spec            string  the experiment, as compressed JSON
--   resq:x:ID:records         hash    run -> its record; see store/encoding.py
--   resq:x:ID:failures        hash    run -> reason
--   resq:x:ID:taken, :failed  bitmaps runs that have begun or ended, and those of them that failed
--   resq:x:ID:begun           set     open runs: those that have begun and not ended
--   resq:x:ID:waiting         zset    task that waits for a slot -> its run
--   resq:x:ID:losers          set     workers that have lost one of its tasks, and made no progress on it since
--   resq:x:ID:RUN             hash    parts and kind; for each part: state, holder, losses, checkpoint, outcome
--   resq:x:ID:RUN:inbox:PART  hash    EPOCH:SENDER -> migrants
--   resq:x:ID:RUN:bell:PART   list    wakes a part that waits for migrants
--
-- A task is ID:RUN:PART: one island, or a whole run. Its state is ready, due, running, parked, delayed or done.
-- Key names are built here, so this needs a single server, not Redis Cluster. Times are the server's, in ms.

local call, args = redis.call, cjson.decode(ARGV[1])
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- The most tasks or workers that one loop handles.
local BATCH = 16

local function key(id, ...) return table.concat({'resq:x', id, ...}, ':') end
local function worker_key(name) return 'resq:worker:' .. name end

local function number(hash, field) return tonumber(call('HGET', hash, field)) or 0 end

-- The member with the lowest score, and that score.
local function lowest(zset)
  local found = call('ZRANGE', zset, 0, 0, 'WITHSCORES')
  return found[1], tonumber(found[2])
end

local function batch_up_to(zset, score, most)
  return call('ZRANGEBYSCORE', zset, '-inf', score, 'LIMIT', 0, most or BATCH)
end

-- A full server refuses a script at its first write, if that takes memory, and never after. Starting with
-- one or the other of these decides which it is, and either way the script is all or nothing.
local function need_room() call('SET', 'resq:probe', 1) end
local function work_when_full() call('DEL', 'resq:probe') end

local function wake_a_dispatcher()
  if call('EXISTS', 'resq:wake') == 0 then call('LPUSH', 'resq:wake', 1) end
end
