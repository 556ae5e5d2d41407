-- Run with `cargo build && nvim --headless --clean -c 'luafile test.lua' -c cquit`.
local root = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h')
vim.opt.runtimepath:append(root)
local plugin = require('neovim_plugin')

local failures = 0

local function test(name, body)
  local ok, error = pcall(body)
  failures = failures + (ok and 0 or 1)
  io.stdout:write(('test %s ... %s\n'):format(name, ok and 'ok' or 'FAILED: ' .. tostring(error)))
end

local function same(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. ' is not ' .. vim.inspect(expected))
end

-- The arguments of the first call to the callback that `start` is given.
local function first_call(start)
  local args
  start(function(...) args = args or { ... } end)
  assert(vim.wait(60000, function() return args ~= nil end, 1), 'the callback was not called')
  return args
end

local function run(command)
  return first_call(function(callback) plugin.run(command, callback) end)
end

test('a change to a watched file calls Lua, until the watch is stopped', function()
  local path, calls = vim.fn.tempname(), 0
  vim.fn.writefile({}, path)
  local stop = plugin.watch(path, function() calls = calls + 1 end)
  local function change()
    local stop_too
    local args = first_call(function(callback)
      stop_too = plugin.watch(path, callback)
      vim.fn.writefile({ 'more' }, path, 'a')
    end)
    stop_too()
    run({ 'true' }) -- Lets the calls that are scheduled happen.
    return args
  end
  same(change(), { nil, path })
  assert(calls > 0)
  stop()
  calls = 0
  change()
  same(calls, 0)
end)

test('watching a missing file is an error', function()
  local ok, error = pcall(plugin.watch, vim.fn.tempname(), print)
  assert(not ok and tostring(error):find('no such file'), tostring(error))
end)

test("a child's exit code and output reach Lua", function()
  same(run({ 'sh', '-c', 'echo out; echo err >&2; exit 3' }), { nil, 3, 'out\nerr\n' })
end)

test('a missing program is reported to the callback', function()
  assert(run({ vim.fn.tempname() })[1]:find('no such file'))
end)

test("a callback may use Neovim's API, and wait for its jobs", function()
  local args = first_call(function(done)
    plugin.run({ 'echo', 'ours' }, function(_, _, output)
      done(output, vim.fn.system({ 'echo', 'theirs' }))
    end)
  end)
  same(args, { 'ours\n', 'theirs\n' })
end)

-- The exit code and output of a new Neovim that leaves a watcher, a task and a child on its loop,
-- and then runs `code`. The child ends when Neovim has.
local function ending(code)
  local busy = [[
    plugin = require('neovim_plugin')
    plugin.watch('.', function() end)
    plugin.run({ 'sh', '-c', 'while echo; do sleep 0.05; done' }, function() end)
    vim.wait(100)
  ]]
  local output = vim.fn.system({
    'timeout', '60', vim.v.progpath, '--headless', '--clean', '--cmd', 'set rtp+=' .. vim.fn.fnameescape(root),
    '-c', 'lua ' .. (busy .. code):gsub('\n', ' '),
  })
  return { vim.v.shell_error, output }
end

test('Neovim exits cleanly after a detach', function()
  same(ending("plugin.detach(function(open) io.write(open) vim.cmd('quit') end)"), { 0, '1' })
end)

test('Neovim exits cleanly during a detach', function()
  same(ending("plugin.detach(function() end) vim.cmd('quit')"), { 0, '' })
end)

test('Neovim exits cleanly without a detach', function()
  same(ending("vim.cmd('quit')"), { 0, '' })
  same(ending("vim.cmd('cquit 7')"), { 7, '' })
end)

test('Neovim exits cleanly without a detach or autocommands', function()
  same(ending("vim.cmd('noautocmd quit')"), { 0, '' })
end)

vim.cmd(failures == 0 and 'qall!' or 'cquit')
