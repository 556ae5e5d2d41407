//! A module for Node and Neovim that was built without `--cfg uv_safe_libuv="host"`, and so has a
//! libuv of its own. `scripts/hosts` loads it, and expects it to print why it was refused.

use std::ffi::{c_int, c_void};

use uv_safe::{AdoptedLoop, Result};

fn report(outcome: Result<AdoptedLoop>) {
    match outcome {
        Ok(_) => println!("adopted"),
        Err(error) => println!("{}: {error}", error.code().name()),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn napi_register_module_v1(
    env: *mut c_void,
    exports: *mut c_void,
) -> *mut c_void {
    // SAFETY: Node is calling with this environment.
    report(unsafe { AdoptedLoop::from_node(env, drop) });
    exports
}

#[unsafe(no_mangle)]
unsafe extern "C" fn luaopen_vendored_module(state: *mut c_void) -> c_int {
    // SAFETY: Neovim is calling with this state.
    report(unsafe { AdoptedLoop::from_neovim(state, drop) });
    0
}
