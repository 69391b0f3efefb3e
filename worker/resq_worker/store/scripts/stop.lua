-- Cancels an experiment, keeping its finished runs; with `delete`, removes it. Running tasks find their fence gone.
-- Returns 1 if it is to be called again; should the caller die, the workers' sweeps do the rest.
work_when_full()
local id = args.id
if call('EXISTS', key(id)) == 0 then return 0 end
if served(id) then
  call('HSET', key(id), 'cancelled', 1)
  delist(id)
end
if args.delete then call('ZREM', 'resq:experiments', id) end
call('SADD', 'resq:stopping', id)
return wind_down(id) and 1 or 0
