-- Stores a whole experiment, or nothing. ARGV[2] is its spec; then come any finished runs and their records.
need_room()
local id = args.id
if call('EXISTS', key(id)) == 1 then return end
call('HSET', key(id), 'format', args.format, 'name', args.name, 'needs', cjson.encode(args.needs),
  'total', args.replicates * #args.arms, 'replicates', args.replicates, 'evals', args.evals, 'next', 0)
for index, arm in ipairs(args.arms) do call('HSET', key(id), 'arm:' .. (index - 1), cjson.encode(arm)) end
call('SET', key(id, 'spec'), ARGV[2])
for index = 3, #ARGV, 2 do call('HSET', key(id, 'records'), ARGV[index], ARGV[index + 1]) end
call('ZADD', 'resq:experiments', now, id)
if call('HLEN', key(id, 'records')) < args.replicates * #args.arms then enlist(id) end
