-- One experiment's counts, taken at one moment. The cost does not grow with its size.
local id = args.id
local submitted = call('ZSCORE', 'resq:experiments', id)
if not submitted then return false end
local states, spent = {running = 0, parked = 0, ready = 0, due = 0, done = 0}, 0
for _, run in ipairs(call('SMEMBERS', key(id, 'open'))) do
  for part = 0, arm_of(id, run).tasks - 1 do
    local task = task_of(id, run, part)
    local state = task:get('state')
    states[state], spent = states[state] + 1, spent + (tonumber(task:get('spent')) or 0)
  end
end
local fields = call('HMGET', key(id), 'format', 'name', 'needs', 'total', 'evals', 'cancelled')
return cjson.encode({
  format = tonumber(fields[1]), name = fields[2], needs = cjson.decode(fields[3]), total = tonumber(fields[4]),
  evals = tonumber(fields[5]), cancelled = fields[6] ~= false, submitted = tonumber(submitted),
  done = call('HLEN', key(id, 'records')), failed = call('HLEN', key(id, 'failures')),
  running = states.running, parked = states.parked, queued = states.ready + states.due, spent = spent,
})
