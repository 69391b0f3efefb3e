-- Which of some commands, each with its arguments, the user may not run. Servers before Redis 7 cannot say.
local refused = {}
for index, command in ipairs(redis.acl_check_cmd and args.commands or {}) do
  if not redis.acl_check_cmd(unpack(command)) then table.insert(refused, index - 1) end
end
return refused
