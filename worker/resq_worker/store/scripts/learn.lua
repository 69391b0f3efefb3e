-- A worker has found that its pool can run experiments of these kinds.
work_when_full()
for _, kind in ipairs(args.kinds) do call('SADD', args.queue .. ':kinds', kind) end
return reply('learnt')
