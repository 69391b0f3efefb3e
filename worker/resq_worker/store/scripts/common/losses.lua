-- A task is lost when its process or machine fails. Either may be to blame: the task, or the worker.

-- Losses after which a worker is suspect: of any tasks in a row, or of one task.
local STRIKES = 3
-- Losses with no checkpoint between that fail a run: when no other worker is likely to do better, and when one is.
local FEW_ATTEMPTS, MANY_ATTEMPTS = 4, 12
-- A worker's rest, or a task's delay, is twice the last, up to this many times the first.
local LONGEST_PAUSE = 64

local function pause_number(count) return args.rest * math.min(2 ^ (count - 1), LONGEST_PAUSE) end

local function someone_has_not_lost_any_of(id)
  local losers, able = key(id, 'losers'), workers_able(kind_of(id))
  if able > call('SCARD', losers) then return true end
  for _, worker in ipairs(call('SRANDMEMBER', losers, BATCH)) do
    if not is_in_a_pool(worker) then call('SREM', losers, worker) end
  end
  return able > call('SCARD', losers)
end

-- Once may be chance.
local function someone_has_not_lost_it_twice(task, losses)
  local left = workers_able(kind_of(task.id))
  for worker, times in pairs(losses) do
    if times > 1 and is_in_a_pool(worker) then left = left - 1 end
  end
  return left > 0
end

-- Returns how often the worker has now lost the task, whether another may do better, and whether this loss tells
-- against the task. While another may, only a sound worker's first loss does: a sick one can fail any number of
-- times before a busy one gets its turn.
local function weigh_loss(task, worker, sound)
  local losses = cjson.decode(task:get('losses') or '{}')
  local times = (losses[worker] or 0) + 1
  losses[worker] = times
  local hope = someone_has_not_lost_any_of(task.id) and someone_has_not_lost_it_twice(task, losses)
  local telling = not hope or (sound and times == 1)
  -- So the list is never longer than MANY_ATTEMPTS.
  if telling or times > 1 then task:set('losses', cjson.encode(losses)) end
  return times, hope, telling
end

local function stand_aside(id, reason)
  local worker = worker_key(args.worker)
  local rest = pause_number(call('HINCRBY', worker, 'rests', 1))
  call('HSET', worker, 'rest_until', now + rest, 'trouble', reason)
  call('HSET', args.queue .. ':pool', 'trouble', reason)
  call('ZADD', 'resq:alive', now + rest + args.lease, args.worker)
  set_worker_state(args.worker, 'resting')
  -- If the experiment is to blame after all, it must not also be the first to get these slots back.
  charge(id, args.rest * number(worker, 'slots'))
end

local function try_again(task, reason, hope, telling, later)
  local attempts = telling and call('HINCRBY', task.hash, 'attempts:' .. task.part, 1) or 0
  if attempts >= (hope and MANY_ATTEMPTS or FEW_ATTEMPTS) then
    fail_run(task, 'gave up after ' .. attempts .. ' tries; the last time, ' .. reason)
  elseif later and args.rest > 0 then
    task:become('delayed')
    call('ZADD', 'resq:delayed', now + pause_number(call('HINCRBY', task.hash, 'delays:' .. task.part, 1)), task.name)
    call('HSET', key(task.id), 'trouble', reason)
  else
    task:requeue()
  end
end

-- Its whole worker died or fell silent.
function Task:abandon(reason)
  local times, hope, telling = weigh_loss(self, self:worker(), true)
  try_again(self, reason, hope, telling, hope and times >= STRIKES)
end

-- It failed on the worker that is calling. `exhausted` says that the machine ran out of something.
function Task:lose(reason, exhausted)
  -- A worker that is being stopped, or already stands aside, says nothing about the task.
  if not is_serving(args.worker) then return self:requeue() end
  call('SADD', key(self.id, 'losers'), args.worker)
  local strikes = call('HINCRBY', worker_key(args.worker), 'strikes', 1)
  local times, hope, telling = weigh_loss(self, args.worker, strikes == 1)
  local sick = (strikes >= STRIKES and (hope or exhausted)) or (times >= STRIKES and exhausted)
  if sick and args.rest > 0 then stand_aside(self.id, reason) end
  -- A delay keeps this worker from spinning on the task, or gives the machines time to find room.
  local later = (hope and times >= STRIKES and not sick) or (exhausted and not hope)
  try_again(self, reason, hope, telling, later)
end

-- The worker that is calling has got further with it.
function Task:note_success()
  self:unset('attempts', 'losses', 'delays')
  call('SREM', key(self.id, 'losers'), args.worker)
  if is_serving(args.worker) then call('HDEL', worker_key(args.worker), 'strikes', 'rests', 'trouble') end
end
