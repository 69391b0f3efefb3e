-- One experiment's counts, taken at one moment, and the pools that might run it.
local id = args.id
local submitted = call('ZSCORE', 'resq:experiments', id)
if not submitted then return false end
local status = {
  submitted = tonumber(submitted), done = call('HLEN', key(id, 'records')), failed = call('HLEN', key(id, 'failures')),
  ready = call('ZCARD', key(id, 'waiting')), name = call('HGET', key(id), 'name'),
  needs = cjson.decode(call('HGET', key(id), 'needs')), trouble = call('HGET', key(id), 'trouble'), pools = {},
}
local counts = {
  'format', 'total', 'elsewhere', 'evals', 'spent', 'cancelled', 'packed', 'due', 'running', 'parked', 'delayed',
}
for _, field in ipairs(counts) do status[field] = number(key(id), field) end
for _, queue in ipairs(call('SMEMBERS', 'resq:pools')) do
  local pool = queue .. ':pool'
  if number(pool, 'workers') > 0 and number(pool, 'alive_until') >= now then
    local about = cjson.decode(call('HGET', pool, 'about'))
    about.slots, about.trouble = slots_of(queue), call('HGET', pool, 'trouble')
    table.insert(status.pools, about)
  end
end
return cjson.encode(status)
