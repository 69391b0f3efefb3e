-- Stores a whole experiment, or nothing. ARGV[2] is its spec, and ARGV[3] a bitmap of the runs that were made
-- elsewhere; then come the field and the JSON of each arm.
need_room()
local id = args.id
if call('EXISTS', key(id)) == 1 then return end
local todo = args.total - args.elsewhere
call('HSET', key(id), 'format', args.format, 'name', args.name, 'total', args.total, 'replicates', args.replicates,
  'evals', args.evals, 'elsewhere', args.elsewhere, 'todo', todo, unpack(ARGV, 4))
set_needs(id, args.needs)
call('SET', key(id, 'spec'), ARGV[2])
call('ZADD', 'resq:experiments', now, id)
if todo > 0 then
  if args.elsewhere > 0 then call('SET', key(id, 'taken'), ARGV[3]) end
  enlist(id)
end
