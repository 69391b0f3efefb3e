-- Experiments, their runs, and the states of their tasks.

-- Slot time that one experiment may get ahead of another, for each slot.
local LEAD = 2000

local function kind_of(id) return call('HGET', key(id), 'kind') end

local function served(id) return tonumber(call('ZSCORE', 'resq:active', id)) end

-- Lists an experiment for dispatch if, and only if, it has a task to hand out.
local function update_offer(id)
  local ready, time = 'resq:ready:' .. kind_of(id), served(id)
  if time and (number(key(id), 'todo') > 0 or call('EXISTS', key(id, 'waiting')) == 1) then
    call('ZADD', ready, time, id)
  else
    call('ZREM', ready, id)
  end
end

local function charge(id, time)
  local total = time > 0 and call('ZADD', 'resq:active', 'XX', 'INCR', time, id)
  if total then call('ZADD', 'resq:ready:' .. kind_of(id), 'XX', total, id) end
end

local function set_needs(id, needs)
  local text = cjson.encode(needs)
  local kind = string.sub(redis.sha1hex(text), 1, 12)
  call('HSET', key(id), 'needs', text, 'kind', kind)
  call('HSET', 'resq:kinds', kind, text)
end

-- Puts an experiment just far enough behind the busiest for its tasks to go first.
local function enlist(id)
  local busiest, slots = tonumber(call('ZRANGE', 'resq:active', -1, -1, 'WITHSCORES')[2]) or 0, 1
  for _, queue in ipairs(call('SMEMBERS', 'resq:pools')) do slots = math.max(slots, slots_of(queue)) end
  call('ZADD', 'resq:active', 'NX', busiest - LEAD * slots - 1, id)
  update_offer(id)
  call('INCR', 'resq:submissions')
  wake_a_dispatcher()
end

local function delist(id)
  call('ZREM', 'resq:active', id)
  update_offer(id)
  call('UNLINK', key(id, 'losers'))
end

local Task = {}
Task.__index = Task

local function task_named(name)
  local id, run, part = string.match(name, '^(%w+):(%d+):(%d+)$')
  return id and setmetatable({name = name, id = id, run = run, part = part, hash = key(id, run)}, Task)
end

local function task_of(id, run, part) return task_named(id .. ':' .. run .. ':' .. part) end

function Task:get(field) return call('HGET', self.hash, field .. ':' .. self.part) end
function Task:set(field, value) call('HSET', self.hash, field .. ':' .. self.part, value) end
function Task:key(kind) return key(self.id, self.run, kind, self.part) end

function Task:unset(...)
  local fields = {...}
  for index, field in ipairs(fields) do fields[index] = field .. ':' .. self.part end
  call('HDEL', self.hash, unpack(fields))
end

-- A holder is WORKER|MESSAGE|NONCE.
function Task:worker() return string.match(self:get('holder'), '^[^|]*') end

function Task:is_held_for(worker, message)
  local prefix = worker .. '|' .. message .. '|'
  return string.sub(self:get('holder') or '', 1, #prefix) == prefix
end

-- The fence: only the holder of a running task may change anything.
local function held_task()
  local task = task_named(args.task)
  return task and task:get('holder') == args.holder and task
end

function Task:renew()
  call('ZADD', 'resq:running', now + args.lease, self.name)
  charge(self.id, now - self:get('since'))
  self:set('since', now)
end

-- The experiment keeps the sum over its open runs, for `resq status`.
function Task:note_spent(spent)
  local more = spent - (tonumber(self:get('spent')) or 0)
  if more ~= 0 then
    self:set('spent', spent)
    call('HINCRBY', key(self.id), 'spent', string.format('%.0f', more))
  end
end

local COUNTED = {due = true, running = true, parked = true, delayed = true}

-- Leaves the present state, with all that belongs to it.
function Task:become(state)
  local before = self:get('state')
  if before == 'running' then
    charge(self.id, now - self:get('since'))
    call('SREM', worker_key(self:worker()) .. ':tasks', self.name)
    call('ZREM', 'resq:running', self.name)
    self:unset('holder')
  elseif before == 'due' then
    local queue = self:get('queue')
    call('ZREM', queue .. ':due', self.name)
    call('ZREM', queue .. ':shares', self.name)
  elseif before == 'ready' then
    call('ZREM', key(self.id, 'waiting'), self.name)
  elseif before == 'delayed' then
    call('ZREM', 'resq:delayed', self.name)
  end
  if COUNTED[before] then call('HINCRBY', key(self.id), before, -1) end
  if COUNTED[state] then call('HINCRBY', key(self.id), state, 1) end
  -- The earliest run goes first, so that few are open at once.
  if state == 'ready' then call('ZADD', key(self.id, 'waiting'), self.run, self.name) end
  self:set('state', state)
end

function Task:requeue()
  self:become('ready')
  update_offer(self.id)
end

-- A crash or a failover may undo the server's last moments, and with them migrants that this island has sent. Its
-- neighbours would wait for those for ever, so it goes back to its checkpoint.
local function held_island()
  local task = held_task()
  if task and (tonumber(task:get('sent')) or 0) < args.sent then return task:requeue() end
  return task
end

-- Frees all that a run held, and returns how many tasks it had.
local function close_run(id, run)
  local parts = number(key(id, run), 'parts')
  for part = 0, parts - 1 do
    local task = task_of(id, run, part)
    task:become('done')
    task:note_spent(0)
    if parts > 1 then call('UNLINK', task:key('inbox'), task:key('bell')) end
  end
  call('UNLINK', key(id, run))
  call('SREM', key(id, 'begun'), run)
  if number(key(id), 'todo') == 0 and call('EXISTS', key(id, 'begun')) == 0 then
    delist(id)
    if call('EXISTS', key(id, 'failed')) == 0 then call('UNLINK', key(id, 'taken')) end
  end
  return parts
end

-- Closes a run, which will be made again from its start.
local function undo_run(id, run)
  call('SETBIT', key(id, 'taken'), run, 0)
  call('HINCRBY', key(id), 'todo', 1)
  call('HSET', key(id), 'cursor', 0)
  local parts = close_run(id, run)
  update_offer(id)
  return parts
end

local function fail_run(task, reason)
  call('HSET', key(task.id, 'failures'), task.run, reason)
  call('SETBIT', key(task.id, 'failed'), task.run, 1)
  close_run(task.id, task.run)
  update_offer(task.id)
end

-- Closes some open runs of an experiment that was cancelled or deleted. True if more are left.
local function wind_down(id)
  if call('SISMEMBER', 'resq:stopping', id) == 0 then return false end
  local closed = 0
  while call('EXISTS', key(id, 'begun')) == 1 do
    if closed >= BATCH then return true end
    closed = closed + undo_run(id, call('SRANDMEMBER', key(id, 'begun')))
  end
  call('SREM', 'resq:stopping', id)
  if not call('ZSCORE', 'resq:experiments', id) then
    call('UNLINK', key(id))
    for _, name in ipairs({'spec', 'records', 'failures', 'taken', 'failed', 'losers'}) do
      call('UNLINK', key(id, name))
    end
  end
  return false
end
