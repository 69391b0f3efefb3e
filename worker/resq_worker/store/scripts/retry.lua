-- Queues an experiment's failed runs again, and any that a cancellation stopped. Returns how many; or -1 if it has
-- first to be called again.
need_room()
local id = args.id
if wind_down(id) then return -1 end
if not call('ZSCORE', 'resq:experiments', id) then return 0 end
local count = call('HLEN', key(id, 'failures'))
if count > 0 then
  call('BITOP', 'XOR', key(id, 'taken'), key(id, 'taken'), key(id, 'failed'))
  call('UNLINK', key(id, 'failures'), key(id, 'failed'))
  call('HINCRBY', key(id), 'todo', count)
  call('HSET', key(id), 'cursor', 0)
end
if call('HDEL', key(id), 'cancelled') == 1 then count = number(key(id), 'todo') end
if count > 0 then enlist(id) end
return count
