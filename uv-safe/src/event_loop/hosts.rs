//! The loops of Node and Neovim, which we leave by ourselves when they end.
//!
//! Their functions are looked up by name, so that a program in neither needs none to link.

use std::any::Any;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr};

use uv_sys::uv_loop_t;

use super::adopted::{AdoptedLoop, leave};
use crate::generated::LoopRef;
use crate::sys::module;
use crate::values::{Error, ErrorCode, Result};

/// A `napi_env`, a `lua_State` or a hook's handle.
type Opaque = *mut c_void;

/// Binds each name to the host's function, or returns the error `$missing`.
macro_rules! look_up {
    ($missing:literal; $(fn $name:ident($($ty:ty),*) $(-> $returns:ty)?;)*) => {$(
        let name = concat!(stringify!($name), "\0").as_bytes();
        let address = CStr::from_bytes_with_nul(name).ok().and_then(module::host_function);
        let address = address.ok_or(Error::new(ErrorCode::ENOSYS, $missing))?;
        #[allow(non_snake_case)]
        // SAFETY: the signature is the one in the host's header.
        let $name = unsafe {
            mem::transmute::<ptr::NonNull<c_void>, unsafe extern "C" fn($($ty),*) $(-> $returns)?>(address)
        };
    )*};
}

impl AdoptedLoop {
    /// Adopts the loop of the Node thread whose `napi_env` is `env`: the main one, or a worker.
    ///
    /// When that thread ends or is terminated, this detaches without a report, and Node waits for
    /// that. Build with `--cfg uv_safe_libuv="host"`. `on_panic` is as for [`new`](Self::new).
    ///
    /// # Safety
    ///
    /// `env` is the environment of a call that Node is making on this thread. JavaScript that this
    /// crate's callbacks call does not run the loop.
    #[track_caller]
    pub unsafe fn from_node(
        env: *mut c_void,
        on_panic: impl FnMut(Box<dyn Any + Send>) + 'static,
    ) -> Result<Self> {
        unsafe extern "C" fn ending(_: Opaque, event_loop: Opaque) {
            // SAFETY: the box lasts until the hook is removed.
            leave(unsafe { &*event_loop.cast::<LoopRef>() });
        }
        look_up! { "this process is not Node 14.8 or later";
            fn napi_get_uv_event_loop(Opaque, *mut *mut uv_loop_t) -> c_int;
            fn napi_add_async_cleanup_hook(Opaque, unsafe extern "C" fn(Opaque, Opaque), Opaque, *mut Opaque) -> c_int;
            fn napi_remove_async_cleanup_hook(Opaque) -> c_int;
        }
        // Node unloads a worker's addons, while a thread of ours may be reaping its children.
        module::stay_loaded();
        let (mut raw, mut hook) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the caller's promise. A failure leaves null, which is refused. The hook keeps
        // Node from closing the loop until we have left it.
        let adopted = unsafe {
            napi_get_uv_event_loop(env, &raw mut raw);
            Self::new(raw, on_panic)?
        };
        let data = Box::into_raw(Box::new(adopted.to_ref()));
        // SAFETY: the caller's promise, and `data` is what the hook expects.
        let added =
            unsafe { napi_add_async_cleanup_hook(env, ending, data.cast(), &raw mut hook) } == 0;
        // SAFETY: a removal ends a hook that has begun, and cancels one that has not.
        adopted.after_detach(move || unsafe {
            if added {
                napi_remove_async_cleanup_hook(hook);
            }
            drop(Box::from_raw(data));
        });
        let refused = Error::new(ErrorCode::EINVAL, "Node refused a cleanup hook");
        added.then_some(adopted).ok_or(refused)
    }

    /// Adopts Neovim's main loop. `state` is a `lua_State`.
    ///
    /// At `VimLeave` this detaches without a report. Build with `--cfg uv_safe_libuv="host"`.
    /// `on_panic` is as for [`new`](Self::new). It fails where `vim.in_fast_event()` is true.
    ///
    /// # Safety
    ///
    /// `state` is that of a call that Neovim's Lua is making on this thread. Lua that this crate's
    /// callbacks call does not run the loop, as `vim.wait` and `vim.fn.system` do; hand such code
    /// to `vim.schedule`.
    #[track_caller]
    pub unsafe fn from_neovim(
        state: *mut c_void,
        on_panic: impl FnMut(Box<dyn Any + Send>) + 'static,
    ) -> Result<Self> {
        const ON_LEAVE: &CStr = c"
            local leaving = ...
            vim.api.nvim_create_autocmd('VimLeave', { callback = function() leaving() end })";
        thread_local! {
            /// The loops still to leave. It has no destructor, which could run after Neovim's end.
            static ATTACHED: mem::ManuallyDrop<Cell<Vec<LoopRef>>> = Default::default();
        }
        extern "C" fn leaving(_: Opaque) -> c_int {
            ATTACHED.with(|all| all.take()).iter().for_each(leave);
            0
        }
        fn change(edit: impl FnOnce(&mut Vec<LoopRef>)) {
            let mut loops = ATTACHED.with(|all| all.take());
            edit(&mut loops);
            ATTACHED.with(|all| all.set(loops));
        }
        look_up! { "this process is not Neovim";
            fn luv_loop(Opaque) -> *mut uv_loop_t;
            fn luaL_loadstring(Opaque, *const c_char) -> c_int;
            fn lua_pushcclosure(Opaque, extern "C" fn(Opaque) -> c_int, c_int);
            fn lua_pcall(Opaque, c_int, c_int, c_int) -> c_int;
            fn lua_settop(Opaque, c_int);
        }
        // Lua unloads its modules before the loop ends. Even a refusal below leaves a detach there.
        module::stay_loaded();
        // SAFETY: the caller's promise. A call from Lua has room for these two values, and a
        // failure leaves only its message, which is popped.
        let adopted = unsafe {
            let adopted = Self::new(luv_loop(state), on_panic)?;
            if luaL_loadstring(state, ON_LEAVE.as_ptr()) != 0 || {
                lua_pushcclosure(state, leaving, 0);
                lua_pcall(state, 1, 0, 0) != 0
            } {
                lua_settop(state, -2);
                let reason =
                    "adopting needs Neovim 0.7 or later, its main thread, and no fast event";
                return Err(Error::new(ErrorCode::EINVAL, reason));
            }
            adopted
        };
        change(|loops| loops.push(adopted.to_ref()));
        let event_loop = adopted.to_ref();
        adopted.after_detach(move || change(|loops| loops.retain(|other| *other != event_loop)));
        Ok(adopted)
    }
}
