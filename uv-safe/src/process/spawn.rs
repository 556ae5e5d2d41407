//! The start and the end of a child, as libuv sees them.

use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::panic::Location;
use std::process::ExitStatus;
use std::{env, ptr};

use super::stdio::Descriptors;
use super::{Command, reaper};
use crate::convert::c_os_str;
use crate::generated::process::EXIT_SLOT;
use crate::rt::{self, Wrapper};
use crate::{Error, ErrorCode, Handle, LoopRef, Process, Result};

/// Starts the child. No code of the user's runs in here.
#[track_caller]
pub(super) fn spawn(command: &Command, event_loop: &LoopRef) -> Result<Process> {
    let raw_loop = event_loop.obj().open()?;
    let file = c_os_str(&command.program)?;
    let dir = command.dir.as_ref().map(c_os_str).transpose()?;
    let mut args = StringArray::new(&command.args)?;
    let mut env = StringArray::new(&environment(command)?)?;
    let descriptors = Descriptors::new(&command.stdio)?;
    let mut stdio = descriptors.containers();
    let options = uv_sys::uv_process_options_t {
        exit_cb: Some(on_exit),
        file: file.as_ptr(),
        args: args.pointers.as_mut_ptr(),
        env: env.pointers.as_mut_ptr(),
        cwd: dir.as_ref().map_or(ptr::null(), |dir| dir.as_ptr()),
        flags: flags(command),
        stdio_count: rt::convert::fit(stdio.len())?,
        stdio: stdio.as_mut_ptr(),
        uid: command.uid.unwrap_or(0),
        gid: command.gid.unwrap_or(0),
    };

    // SAFETY: a handle's owner is its loop.
    let cell = unsafe { rt::Unborn::<Process>::new(event_loop.obj().clone(), Location::caller()) };
    let raw = cell.raw::<uv_sys::uv_process_t>();
    // SAFETY: the loop is open, the new struct never moves, and what the options point at outlives
    // the call.
    let status = unsafe { uv_sys::uv_spawn(raw_loop, raw, &raw const options) };
    // SAFETY: `uv_spawn` has just had the handle.
    if status != 0 && !unsafe { is_in_loop(raw) } {
        return Err(failure(status));
    }
    // SAFETY: libuv has initialised the handle, even if the child did not start. It learns its
    // user data here, and the loop gets its reference.
    let process: Process = unsafe {
        (*raw).data = cell.data();
        let cell = cell.open();
        cell.clone().give_to_loop();
        rt::wrap(cell)
    };
    let outcome = match status {
        0 => descriptors.connect().inspect_err(|_| {
            // The child cannot be talked to, and nobody is told of it.
            let _ = process.kill(crate::Signum::KILL);
        }),
        _ => Err(failure(status)),
    };
    if outcome.is_err() {
        process.obj().hide();
        process.close();
    }
    outcome.map(|()| process)
}

/// Whether the loop lists the handle. After a failed `exec` it does, and the handle must be closed;
/// after an earlier failure it does not, and closing would corrupt the list.
///
/// # Safety
///
/// No handle of the loop has come or gone since `uv_spawn` was given this one.
unsafe fn is_in_loop(process: *mut uv_sys::uv_process_t) -> bool {
    // SAFETY: the link names the neighbour that it had in the list, which is still live.
    unsafe { (*(*process).handle_queue.prev).next == &raw mut (*process).handle_queue }
}

fn failure(status: c_int) -> Error {
    match status {
        // libuv's search returns 1 if it could try no directory.
        1.. => Error::new(ErrorCode::ENAMETOOLONG, "every entry of PATH is too long"),
        _ => Error::from_raw(status),
    }
}

fn flags(command: &Command) -> u32 {
    let flag = |wanted: bool, bit: u32| if wanted { bit } else { 0 };
    flag(
        command.uid.is_some(),
        uv_sys::uv_process_flags_UV_PROCESS_SETUID,
    ) | flag(
        command.gid.is_some(),
        uv_sys::uv_process_flags_UV_PROCESS_SETGID,
    ) | flag(
        command.detached,
        uv_sys::uv_process_flags_UV_PROCESS_DETACHED,
    )
}

/// The child's `NAME=value` entries. Ours are read here, under std's lock, rather than by libuv.
fn environment(command: &Command) -> Result<Vec<OsString>> {
    let mut variables = BTreeMap::new();
    if command.inherits_env {
        variables.extend(env::vars_os());
    }
    for (name, value) in &command.env {
        match value {
            None => variables.remove(name),
            Some(_) if name.is_empty() || name.as_bytes().contains(&b'=') => {
                let cause = "the name of an environment variable is empty or contains `=`";
                return Err(Error::new(ErrorCode::EINVAL, cause));
            }
            Some(value) => variables.insert(name.clone(), value.clone()),
        };
    }
    let entry = |(name, value)| [name, value].join(OsStr::new("="));
    Ok(variables.into_iter().map(entry).collect())
}

/// C strings, and an array of them that ends with null.
struct StringArray {
    pointers: Vec<*mut c_char>,
    _strings: Vec<CString>,
}

impl StringArray {
    fn new(texts: &[OsString]) -> Result<Self> {
        let strings: Vec<_> = texts.iter().map(c_os_str).collect::<Result<_>>()?;
        let pointers = strings.iter().map(|text| text.as_ptr().cast_mut());
        Ok(Self {
            pointers: pointers.chain([ptr::null_mut()]).collect(),
            _strings: strings,
        })
    }
}

pub(super) fn set_exit_callback(
    process: &Process,
    callback: impl FnOnce(Process, ExitStatus) + 'static,
) {
    let mut callback = Some(callback);
    let once = move |process: &Process, status: ExitStatus| {
        if let Some(callback) = callback.take() {
            callback(process.clone(), status);
        }
    };
    // SAFETY: the slot is this type's, and always holds a closure of this signature.
    unsafe { EXIT_SLOT.stage(process.obj(), once) }.commit();
}

unsafe extern "C" fn on_exit(raw: *mut uv_sys::uv_process_t, code: i64, signal: c_int) {
    // As `wait` encodes it. One of the two is zero.
    let status = ExitStatus::from_raw(c_int::from(code as u8) << 8 | signal);
    // SAFETY: the user data is the handle's cell, which lives until its close callback, and the
    // slot holds a closure of this signature. It is skipped if the handle has been closed.
    unsafe { EXIT_SLOT.call::<ExitStatus, ()>(&rt::Obj::borrow((*raw).data), status, ()) };
}

/// Sees to it that a child is reaped although its handle is about to close, which libuv does not.
pub(crate) fn abandon_child(process: &Process) {
    let pid = process.pid().cast_signed();
    // SAFETY: libuv has yet to close the handle. Signal 0 sends nothing, and libuv answers `ESRCH`
    // for a child that it has reaped, whether or not it has called back.
    let probe = || unsafe { uv_sys::uv_process_kill(process.obj().raw(), 0) };
    if pid != 0 && probe() != uv_sys::uv_errno_t_UV_ESRCH {
        reaper::adopt(pid);
    }
}

#[cfg(test)]
mod tests {
    use std::mem;

    use super::*;
    use crate::Loop;

    /// Through `Command`, only a lack of memory makes libuv fail this early.
    #[test]
    fn a_handle_that_libuv_has_taken_back_is_told_from_one_to_close() {
        let mut lp = Loop::new().unwrap();
        let mut args = StringArray::new(&["/no/such/program".into()]).unwrap();
        for (fd, is_to_close) in [(-1, false), (2, true)] {
            let mut stdio = uv_sys::uv_stdio_container_t {
                flags: uv_sys::uv_stdio_flags_UV_INHERIT_FD,
                data: uv_sys::uv_stdio_container_s__bindgen_ty_1 { fd },
            };
            // SAFETY: all zeros is a valid value of both structs. What the options point at
            // outlives the call, and a listed handle is closed before it goes.
            unsafe {
                let mut options: uv_sys::uv_process_options_t = mem::zeroed();
                (options.file, options.args) = (args.pointers[0], args.pointers.as_mut_ptr());
                (options.stdio, options.stdio_count) = (&raw mut stdio, 1);
                let mut handle: uv_sys::uv_process_t = mem::zeroed();
                let raw = &raw mut handle;
                assert!(uv_sys::uv_spawn(lp.obj().raw(), raw, &raw const options) < 0);
                assert_eq!(is_in_loop(raw), is_to_close);
                if is_to_close {
                    uv_sys::uv_close(raw.cast(), None);
                    lp.run().unwrap();
                }
            }
        }
        lp.close().unwrap();
    }
}
