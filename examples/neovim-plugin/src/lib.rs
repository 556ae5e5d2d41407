//! A Lua module that watches files and runs children on Neovim's own loop.
//!
//! ```text
//! cargo build && nvim --cmd 'set rtp+=.' -c "lua require('neovim_plugin').run({'date'}, print)"
//! ```

use std::cell::Cell;
use std::path::PathBuf;

use mlua::prelude::*;
use uv_safe::net::PipeStream;
use uv_safe::process::{Command, ExitStatus, Stdio};
use uv_safe::{AdoptedLoop, FsEvent, Handle, LoopRef, Owned, Pipe};

#[mlua::lua_module]
fn neovim_plugin(lua: &Lua) -> LuaResult<LuaTable> {
    // The panic hook has printed the message, and Neovim can go on.
    let (state, on_panic) = (lua.current_thread().state(), drop);
    // SAFETY: Neovim is calling with this state. Our callbacks only schedule Lua's, so nothing in
    // them can run the loop.
    let adopted = unsafe { AdoptedLoop::from_neovim(state.cast(), on_panic) }.into_lua_err()?;

    let module = lua.create_table()?;
    let lp = adopted.to_ref();
    module.set(
        "watch",
        lua.create_function(move |lua, args| watch(lua, &lp, args))?,
    )?;
    let lp = adopted.to_ref();
    module.set(
        "run",
        lua.create_function(move |lua, args| run(lua, &lp, args))?,
    )?;
    let adopted = Cell::new(Some(adopted));
    module.set(
        "detach",
        lua.create_function(move |lua, done| detach(lua, adopted.take(), done))?,
    )?;
    Ok(module)
}

/// `watch(path, function(error, path))` reports each change to a file, or in a folder. It returns
/// a function that stops this.
fn watch(
    lua: &Lua,
    lp: &LoopRef,
    (path, callback): (PathBuf, LuaFunction),
) -> LuaResult<LuaFunction> {
    let callback = Callback::new(lua, callback)?;
    let watcher = FsEvent::new(lp).into_lua_err()?;
    let started = watcher.start(path, move |_, change| match change {
        Ok(change) => callback.call((LuaNil, change.path())),
        Err(error) => callback.call(error.to_string()),
    });
    started.inspect_err(|_| watcher.close()).into_lua_err()?;
    lua.create_function(move |_, ()| {
        watcher.close();
        Ok(())
    })
}

/// `run({program, argument, ..}, function(error, code, output))` runs a child to its end. The code
/// is nil if a signal ended it.
fn run(lua: &Lua, lp: &LoopRef, (words, callback): (Vec<PathBuf>, LuaFunction)) -> LuaResult<()> {
    let callback = Callback::new(lua, callback)?;
    let (program, args) = words
        .split_first()
        .ok_or("the command is empty")
        .into_lua_err()?;
    let mut command = Command::new(program);
    command.args(args);
    let lp = lp.clone();
    lp.clone().spawn(async move {
        match output_of(&lp, command).await {
            Ok((status, output)) => {
                callback.call((LuaNil, status.code(), mlua::BString::from(output)))
            }
            Err(error) => callback.call(error.to_string()),
        }
    });
    Ok(())
}

/// Neovim's own streams are the user's terminal, so the child gets none of them.
async fn output_of(lp: &LoopRef, mut command: Command) -> uv_safe::Result<(ExitStatus, Vec<u8>)> {
    let pipe = Owned::new(Pipe::new(lp)?);
    command.stdin(Stdio::null()).stdout(&*pipe).stderr(&*pipe);
    let (child, exit) = command.spawn_async(lp)?;
    let _child = Owned::new(child);
    let (stream, mut output) = (PipeStream::from(Pipe::clone(&pipe)), Vec::new());
    while let Some(chunk) = stream.read_chunk().await? {
        output.extend_from_slice(&chunk);
    }
    Ok((exit.await?, output))
}

/// `detach(function(open))` closes all that the module has open, and says how many handles that
/// was, apart from those of tasks. Neovim's exit does the same unasked.
fn detach(lua: &Lua, lp: Option<AdoptedLoop>, done: LuaFunction) -> LuaResult<()> {
    let done = Callback::new(lua, done)?;
    let lp = lp.ok_or("the module has left the loop").into_lua_err()?;
    lp.detach(move |outcome| {
        done.call(outcome.map_or_else(|error| error.forgotten().len(), |()| 0))
    });
    Ok(())
}

/// A Lua function that runs once Neovim is between events. Inside a callback of the loop, most of
/// its API is unsafe to use.
struct Callback(LuaFunction);

impl Callback {
    fn new(lua: &Lua, function: LuaFunction) -> LuaResult<Self> {
        let vim: LuaTable = lua.globals().get("vim")?;
        vim.call_function("schedule_wrap", function).map(Self)
    }

    fn call(&self, args: impl IntoLuaMulti) {
        // Neovim reports the function's own errors. Scheduling fails only as it exits.
        let _ = self.0.call::<()>(args);
    }
}
