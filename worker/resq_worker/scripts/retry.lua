-- Queues an experiment's failed runs again, and any that a cancellation stopped. Returns how many are to do.
need_room()
local id = args.id
if call('EXISTS', key(id)) == 0 then return 0 end
local count = call('HLEN', key(id, 'failures'))
for _, run in ipairs(call('HKEYS', key(id, 'failures'))) do call('RPUSH', key(id, 'again'), run) end
call('UNLINK', key(id, 'failures'))
if call('HDEL', key(id), 'cancelled') == 1 then count = number(key(id), 'total') - call('HLEN', key(id, 'records')) end
if count > 0 then enlist(id) end
return count
