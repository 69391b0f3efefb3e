-- Which task gets the next free slot.

-- Under `--placement auto` a run is one task if there are over so many runs for each slot, and an island computes
-- for less than so many seconds between exchanges.
local RUNS_PER_SLOT, SHORT_EPOCH = 10, 0.05

-- Of the experiments with a task for this worker's queue, the one that has had least slot time, and that time.
local function neediest()
  local chosen, least
  for _, kind in ipairs(call('SMEMBERS', args.queue .. ':kinds')) do
    local id, time = lowest('resq:ready:' .. kind)
    if id and (not chosen or time < least) then chosen, least = id, time end
  end
  return chosen, least
end

-- Whether an experiment that has had much less slot time than this one is waiting for this worker's queue.
local function should_give_way(id)
  if call('ZCARD', 'resq:active') < 2 or not served(id) then return false end
  local threshold = served(id) - LEAD * math.max(slots_of(args.queue), 1)
  local _, least = neediest()
  if least and least < threshold then return true end
  local name, noted = lowest(args.queue .. ':shares')
  if not name or noted >= threshold then return false end
  -- That experiment may have been served since its message was sent.
  local time = served(task_named(name).id) or threshold
  if time ~= noted then call('ZADD', args.queue .. ':shares', time, name) end
  return time < threshold
end

local function arm_of(id, run)
  local replicates = number(key(id), 'replicates')
  return cjson.decode(call('HGET', key(id), 'arm:' .. math.floor(run / replicates))), run % replicates
end

local function parts_for(id, arm)
  local total, elsewhere, seconds = unpack(call('HMGET', key(id), 'total', 'elsewhere', 'seconds'))
  local short = arm.packable and seconds and tonumber(seconds) < SHORT_EPOCH * arm.tasks * arm.epochs
  if short and total - elsewhere > RUNS_PER_SLOT * slots_of(args.queue) then
    call('HSETNX', key(id), 'packed', 1)
    return 1
  end
  return arm.tasks
end

-- Runs begin only as slots free up, so an experiment of any size costs the same to submit.
local function open_run(id)
  local run = call('BITPOS', key(id, 'taken'), 0, number(key(id), 'cursor'))
  call('SETBIT', key(id, 'taken'), run, 1)
  call('HSET', key(id), 'cursor', math.floor(run / 8))
  call('HINCRBY', key(id), 'todo', -1)
  call('SADD', key(id, 'begun'), run)
  local parts = parts_for(id, (arm_of(id, run)))
  call('HSET', key(id, run), 'parts', parts, 'kind', kind_of(id))
  for part = 0, parts - 1 do task_of(id, run, part):become('ready') end
end

local function title_of(task)
  local arm, replicate = arm_of(task.id, task.run)
  local title = call('HGET', key(task.id), 'name') .. ' / ' .. arm.label .. ' / replicate ' .. replicate
  return number(task.hash, 'parts') > 1 and title .. ' / island ' .. task.part or title
end

-- Keeps one message waiting for each slot. The caller sends them.
local function dispatch()
  local messages = {}
  for _ = 1, math.min(slots_of(args.queue) - call('ZCARD', args.queue .. ':due'), BATCH) do
    local id, time = neediest()
    if not id then break end
    if call('EXISTS', key(id, 'waiting')) == 0 then open_run(id) end
    local task = task_named((lowest(key(id, 'waiting'))))
    task:become('due')
    task:set('queue', args.queue)
    call('ZADD', args.queue .. ':due', now, task.name)
    call('ZADD', args.queue .. ':shares', time, task.name)
    update_offer(id)
    table.insert(messages, {task.name, title_of(task)})
  end
  return messages
end

-- What a worker's scripts return: the messages to send, a verdict, and whatever goes with it.
local function reply(verdict, extra) return {dispatch(), verdict, extra} end
