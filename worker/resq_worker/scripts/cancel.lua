-- Stops an experiment, keeping its finished runs; with `delete`, removes it. Running tasks find their fence gone.
work_when_full()
local id = args.id
if call('SREM', 'resq:unfinished', id) == 1 then call('HSET', key(id), 'cancelled', 1) end
call('UNLINK', key(id, 'ready'))
for _, run in ipairs(call('SMEMBERS', key(id, 'open'))) do
  close_run(id, run)
  call('RPUSH', key(id, 'again'), run)
end
if args.delete then
  call('UNLINK', key(id), key(id, 'spec'), key(id, 'records'), key(id, 'failures'), key(id, 'again'))
  call('ZREM', 'resq:experiments', id)
end
