-- Put before every other script. State here is the truth; a Celery message is only a hint to look at it.
--
--   resq:experiments          zset  id -> when it was submitted
--   resq:unfinished           set   ids with work left
--   resq:leases               zset  running task -> when its lease ends
--   resq:due:QUEUE            zset  task -> when its message was to be sent
--   resq:queues               hash  Celery queue -> slots of its live workers
--   resq:workers              hash  name -> JSON
--   resq:bell                 list  wakes a worker's steward
--   resq:x:ID                 hash  format, name, needs, counts, and each arm's label and shape
--   resq:x:ID:spec            the experiment, as compressed JSON
--   resq:x:ID:records         hash  run -> compressed JSON
--   resq:x:ID:failures        hash  run -> reason
--   resq:x:ID:ready, :again   lists of tasks that wait for a slot, and of runs to start afresh
--   resq:x:ID:open            set   runs that have begun and not ended
--   resq:x:ID:RUN             hash  for each part: state, holder, attempts, checkpoint, outcome
--   resq:x:ID:RUN:inbox:PART  hash  EPOCH:SENDER -> agents
--   resq:x:ID:RUN:bell:PART   list  wakes a part that waits for agents
--
-- A task is ID:RUN:PART: one island, or a whole run. Its state is ready, due, running, parked or done.
-- Key names are built here, so this needs a single server, not Redis Cluster. Times are the server's, in ms.

local call, args = redis.call, cjson.decode(ARGV[1])
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
-- Slot time that one experiment may get ahead of another, for each slot.
local LEAD = 2000

local function key(id, ...)
  return table.concat({'resq:x', id, ...}, ':')
end

local function number(hash, field)
  return tonumber(call('HGET', hash, field)) or 0
end

-- A full server refuses a script at its first write, if that takes memory, and never after. Starting with
-- one or the other of these decides which it is, and either way the script is all or nothing.
local function need_room() call('SET', 'resq:probe', 1) end
local function work_when_full() call('DEL', 'resq:probe') end

local Task = {}
Task.__index = Task

local function task_named(name)
  local id, run, part = string.match(name, '^(%w+):(%d+):(%d+)$')
  return id and setmetatable({name = name, id = id, run = run, part = part}, Task)
end

local function task_of(id, run, part) return task_named(id .. ':' .. run .. ':' .. part) end

function Task:get(field) return call('HGET', key(self.id, self.run), field .. ':' .. self.part) end
function Task:set(field, value) call('HSET', key(self.id, self.run), field .. ':' .. self.part, value) end
function Task:unset(field) call('HDEL', key(self.id, self.run), field .. ':' .. self.part) end
function Task:key(kind) return key(self.id, self.run, kind, self.part) end

local function arm_of(id, run)
  return cjson.decode(call('HGET', key(id), 'arm:' .. math.floor(run / number(key(id), 'replicates'))))
end

function Task:charge()
  call('HINCRBY', key(self.id), 'served', math.max(now - self:get('since'), 0))
  self:set('since', now)
end

-- Leaves the present state, with all that belongs to it.
function Task:become(state)
  local before = self:get('state')
  if before == 'running' then
    self:charge()
    self:unset('holder')
    call('ZREM', 'resq:leases', self.name)
  elseif before == 'due' then
    call('ZREM', 'resq:due:' .. self:get('queue'), self.name)
  end
  self:set('state', state)
end

-- Work that was begun goes first, so that few runs are open at once.
function Task:requeue()
  self:become('ready')
  call('LPUSH', key(self.id, 'ready'), self.name)
end

-- The fence: only the holder of a running task may change anything.
local function held_task()
  local task = task_named(args.task)
  return task and task:get('holder') == args.holder and task
end

local function close_run(id, run)
  for part = 0, arm_of(id, run).tasks - 1 do
    local task = task_of(id, run, part)
    if task:get('state') == 'ready' then call('LREM', key(id, 'ready'), 0, task.name) end
    task:become('done')
    call('UNLINK', task:key('inbox'), task:key('bell'))
  end
  call('UNLINK', key(id, run))
  call('SREM', key(id, 'open'), run)
  if call('HLEN', key(id, 'records')) + call('HLEN', key(id, 'failures')) >= number(key(id), 'total') then
    call('SREM', 'resq:unfinished', id)
  end
end

local function fail_run(task, reason)
  call('HSET', key(task.id, 'failures'), task.run, reason)
  close_run(task.id, task.run)
end

-- A task whose worker is gone. Only losses with no checkpoint between them add up.
function Task:lose(reason)
  local attempts = call('HINCRBY', key(self.id, self.run), 'attempts:' .. self.part, 1)
  if attempts >= args.most_attempts then
    fail_run(self, 'gave up after ' .. attempts .. ' tries; the last time, ' .. reason)
  else
    self:requeue()
  end
end

function Task:checkpoint(state)
  if args.spent > (tonumber(self:get('saved')) or 0) then self:unset('attempts') end
  self:set('checkpoint', state)
  self:set('saved', args.spent)
  self:set('spent', args.spent)
  self:set('epoch', args.epoch)
  -- Agents are kept until now because a restart from the last checkpoint would need them again.
  for _, field in ipairs(call('HKEYS', self:key('inbox'))) do
    if tonumber(string.match(field, '^%d+')) < args.epoch then call('HDEL', self:key('inbox'), field) end
  end
end

function Task:missing_senders(epoch, senders)
  local missing = {}
  for _, sender in ipairs(senders) do
    if call('HEXISTS', self:key('inbox'), epoch .. ':' .. sender) == 0 then table.insert(missing, sender) end
  end
  return missing
end

local function can_run(id)
  for _, need in ipairs(cjson.decode(call('HGET', key(id), 'needs'))) do
    if not args.abilities[need] then return false end
  end
  return true
end

local function has_ready(id)
  return call('EXISTS', key(id, 'ready'), key(id, 'again')) > 0 or number(key(id), 'next') < number(key(id), 'total')
end

local function lead(queue) return LEAD * math.max(number('resq:queues', queue), 1) end

-- Whether an experiment that has had much less slot time than this one is waiting for this worker's queue.
local function should_give_way(id)
  if call('SCARD', 'resq:unfinished') < 2 then return false end
  local due, threshold = {}, number(key(id), 'served') - lead(args.queue)
  for _, name in ipairs(call('ZRANGE', 'resq:due:' .. args.queue, -64, -1)) do due[task_named(name).id] = true end
  for _, other in ipairs(call('SMEMBERS', 'resq:unfinished')) do
    if number(key(other), 'served') < threshold and (due[other] or (has_ready(other) and can_run(other))) then
      return true
    end
  end
  return false
end

-- Puts an experiment just far enough behind the busiest for its tasks to go first.
local function enlist(id)
  local served, slots = 0, 1
  for _, other in ipairs(call('SMEMBERS', 'resq:unfinished')) do served = math.max(served, number(key(other), 'served')) end
  for _, count in ipairs(call('HVALS', 'resq:queues')) do slots = math.max(slots, tonumber(count)) end
  call('HSET', key(id), 'served', string.format('%d', served - LEAD * slots - 1))
  call('SADD', 'resq:unfinished', id)
  call('LPUSH', 'resq:bell', 1)
  call('LTRIM', 'resq:bell', 0, 0)
end

-- Runs begin only as slots free up, so an experiment of any size costs the same to submit.
local function next_task(id)
  while call('EXISTS', key(id, 'ready')) == 0 and has_ready(id) do
    local run = call('LPOP', key(id, 'again')) or call('HINCRBY', key(id), 'next', 1) - 1
    if call('HEXISTS', key(id, 'records'), run) == 0 then
      call('SADD', key(id, 'open'), run)
      for part = 0, arm_of(id, run).tasks - 1 do
        local task = task_of(id, run, part)
        task:set('state', 'ready')
        call('RPUSH', key(id, 'ready'), task.name)
      end
    end
  end
  local name = call('LPOP', key(id, 'ready'))
  return name and task_named(name)
end

-- Keeps one message waiting for each slot, from whichever experiment has had least. The caller sends them.
local function dispatch()
  local messages, due = {}, 'resq:due:' .. args.queue
  while call('ZCARD', due) < number('resq:queues', args.queue) do
    local chosen, least
    for _, id in ipairs(call('SMEMBERS', 'resq:unfinished')) do
      local served = number(key(id), 'served')
      if (not chosen or served < least) and has_ready(id) and can_run(id) then chosen, least = id, served end
    end
    if not chosen then break end
    local task = next_task(chosen)
    if task then
      task:become('due')
      task:set('queue', args.queue)
      call('ZADD', due, now, task.name)
      local arm, replicate = arm_of(task.id, task.run), task.run % number(key(task.id), 'replicates')
      local title = call('HGET', key(task.id), 'name') .. ' / ' .. arm.label .. ' / replicate ' .. replicate
      table.insert(messages, {task.name, arm.tasks > 1 and title .. ' / island ' .. task.part or title})
    end
  end
  return messages
end

local function is_leaving()
  local worker = call('HGET', 'resq:workers', args.worker)
  return worker and cjson.decode(worker).leaving
end

-- What a worker's scripts return: the messages to send, a verdict, and whatever goes with it.
local function reply(verdict, extra)
  return {dispatch(), verdict, extra}
end
