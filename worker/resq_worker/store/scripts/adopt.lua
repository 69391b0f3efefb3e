-- Gives an experiment that needs earlier numerics the caller's, unless some worker can run it as it is. Its open
-- runs are begun again as they are claimed.
work_when_full()
local id = args.id
if kind_of(id) ~= args.kind or not served(id) or workers_able(args.kind) > 0 then return {{}, 'left'} end
call('ZREM', 'resq:ready:' .. args.kind, id)
set_needs(id, args.needs)
enlist(id)
return {{}, 'adopted'}
