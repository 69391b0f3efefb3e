-- Workers and their pools. A worker is serving, resting (it is starting, or stands aside) or leaving.

local function slots_of(queue) return number(queue .. ':pool', 'slots') end

local function is_serving(worker) return call('HGET', worker_key(worker), 'state') == 'serving' end

local function is_in_a_pool(worker)
  local state = call('HGET', worker_key(worker), 'state')
  return state == 'serving' or state == 'resting'
end

-- Keeps the pool's counts in step, so that nobody need add up the workers. No state means that it is gone.
local function set_worker_state(worker, state)
  local before, queue, slots = unpack(call('HMGET', worker_key(worker), 'state', 'queue', 'slots'))
  if queue and before ~= state then
    local function count(which, step)
      if which == 'serving' then call('HINCRBY', queue .. ':pool', 'slots', step * slots) end
      if which == 'serving' or which == 'resting' then call('HINCRBY', queue .. ':pool', 'workers', step) end
    end
    count(before, -1)
    count(state, 1)
    call('SADD', 'resq:pools', queue)
    if slots_of(queue) == 0 then call('SADD', 'resq:deserted', queue) end
    if state then call('HSET', worker_key(worker), 'state', state) end
  end
  if not state then
    call('DEL', worker_key(worker))
    call('ZREM', 'resq:alive', worker)
  end
end

local function can_run(queue, kind) return call('SISMEMBER', queue .. ':kinds', kind) == 1 end

local function workers_able(kind)
  local count = 0
  for _, queue in ipairs(call('SMEMBERS', 'resq:pools')) do
    if can_run(queue, kind) then count = count + number(queue .. ':pool', 'workers') end
  end
  return count
end

-- The time between a worker's signs of life. It grows with the cluster, so that their sum does not.
local function pace()
  return math.floor(math.min(math.max(3 * slots_of(args.queue), 500), args.lease / 5))
end
