-- Loads the library that `cargo build` made. A published plugin would ship it in this file's place,
-- as neovim_plugin.so.
local root = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h')
local target = vim.env.CARGO_TARGET_DIR or root .. '/target'
return assert(package.loadlib(target .. '/debug/libneovim_plugin.so', 'luaopen_neovim_plugin'))()
