//! The start and the end of a child, as libuv sees them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString, c_char, c_int, c_void};
use std::panic::Location;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::rc::Weak;
use std::{env, ptr};

use uv_codegen_runtime::v1::{self as rt, Concrete, Wrapper};
use uv_sys::{uv_handle_t, uv_loop_t, uv_process_t};

use super::relay::Relay;
use super::stdio::Descriptors;
use super::{Command, Stdio};
use crate::generated::process::EXIT_SLOT;
use crate::generated::{Handle, LoopRef, Process};
use crate::sys;
use crate::sys::disposition::Claim;
use crate::sys::text::variable_key;
use crate::values::convert::c_os_str;
use crate::values::{Error, ErrorCode, Result};

/// What a handle has beside its child.
#[derive(Debug, Default)]
pub struct Ties {
    /// libuv watches `SIGCHLD` until a close leaves the loop with no child.
    signal: RefCell<Option<Claim>>,
    relays: RefCell<Vec<Weak<Relay>>>,
}

/// Starts the child, with `standard` where the command has set nothing. No code of the user's runs in here.
#[track_caller]
pub(super) fn spawn(
    command: &Command,
    event_loop: &LoopRef,
    standard: &[Stdio; 3],
) -> Result<Process> {
    start(command, event_loop, standard).map_err(|error| blame(command, error))
}

/// The child reports only a code, whether it could not enter its directory or not run its program.
fn blame(command: &Command, error: Error) -> Error {
    let is_at_fault = |dir: &&PathBuf| {
        match dir.metadata().and_then(|_| dir.join(".").metadata()) {
            // Windows finds a file by that name.
            Ok(entered) => !entered.is_dir(),
            Err(cause) => error.code() == Error::from(cause).code(),
        }
    };
    match command.dir.as_ref().filter(is_at_fault) {
        Some(dir) => error.during("enter the working directory").at_path(dir),
        None => error.during("spawn").at_path(&command.program),
    }
}

#[track_caller]
fn start(command: &Command, event_loop: &LoopRef, standard: &[Stdio; 3]) -> Result<Process> {
    let raw_loop = event_loop.obj().open()?;
    let file = c_os_str(&command.program)?;
    let dir = command.dir.as_ref().map(c_os_str).transpose()?;
    let mut args = StringArray::new(&command.args)?;
    let mut env = StringArray::new(&environment(command)?)?;
    let set = command.stdio.iter().map(|(number, stdio)| (*number, stdio));
    let descriptors = Descriptors::new((0..).zip(standard).chain(set).collect())?;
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
        uid: command.uid.unwrap_or(0) as _,
        gid: command.gid.unwrap_or(0) as _,
    };

    // SAFETY: a handle's owner is its loop.
    let cell = unsafe { rt::Unborn::<Process>::new(event_loop.obj().clone(), Location::caller()) };
    let (raw, mut claim) = (cell.raw::<uv_process_t>(), Claim::for_children());
    // SAFETY: the loop is open, the new struct never moves, and what the options point at outlives
    // the call. The descriptors are an `Inheritance`'s.
    let status = unsafe { sys::launch::spawn(raw_loop, raw, &options) };
    // SAFETY: the loop is open.
    if status != 0 && !unsafe { is_in_loop(raw_loop, raw) } {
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
    claim.start();
    process.fields().signal.replace(Some(claim));
    let outcome = match status {
        0 => descriptors.connect(event_loop).inspect_err(|_| {
            // The child cannot be talked to, and nobody is told of it.
            let _ = process.kill(crate::values::Signum::KILL);
        }),
        _ => Err(failure(status)),
    };
    if outcome.is_err() {
        process.obj().hide();
        process.close();
    }
    process.fields().relays.replace(outcome?);
    Ok(process)
}

/// Whether the loop lists the handle. After a failed `exec` it does, and the handle must be closed;
/// after an earlier failure a newer libuv has taken it back, and closing would corrupt the list.
///
/// # Safety
///
/// The loop is open.
unsafe fn is_in_loop(event_loop: *mut uv_loop_t, process: *mut uv_process_t) -> bool {
    unsafe extern "C" fn tick_off(handle: *mut uv_handle_t, sought: *mut c_void) {
        // SAFETY: this is the variable below, which nothing else uses during the walk.
        let sought = unsafe { &mut *sought.cast::<Option<*mut uv_handle_t>>() };
        sought.take_if(|sought| *sought == handle);
    }
    let mut sought = Some(process.cast::<uv_handle_t>());
    // SAFETY: the caller's promise. The walk only compares addresses.
    unsafe { uv_sys::uv_walk(event_loop, Some(tick_off), (&raw mut sought).cast()) };
    sought.is_none()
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
        variables.extend(env::vars_os().map(|variable| (variable_key(&variable.0), variable)));
    }
    for (name, value) in &command.env {
        match value {
            None => variables.remove(&variable_key(name)),
            Some(_) if name.is_empty() || name.as_encoded_bytes().contains(&b'=') => {
                let cause = "the name of an environment variable is empty or contains `=`";
                return Err(Error::new(ErrorCode::EINVAL, cause));
            }
            Some(value) => variables.insert(variable_key(name), (name.clone(), value.clone())),
        };
    }
    let entry = |(name, value)| [name, value].join(OsStr::new("="));
    Ok(variables.into_values().map(entry).collect())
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

unsafe extern "C" fn on_exit(raw: *mut uv_process_t, code: i64, signal: c_int) {
    // SAFETY: the user data is the handle's cell, which lives until its close callback.
    let (process, waited) = unsafe {
        (
            rt::borrow::<Process>((*raw).data),
            sys::pinned::wait_status(raw),
        )
    };
    let status = sys::child::exit_status(code, signal, waited);
    process.obj().trap(|| report_exit(&process, status));
}

/// Calls back once the child's output is where the child meant it to go.
fn report_exit(process: &Process, status: ExitStatus) {
    let mut relays = std::iter::from_fn(|| process.fields().relays.borrow_mut().pop());
    if let Some(relay) = relays.find_map(|relay| relay.upgrade()) {
        let process = process.clone();
        return relay.flush(Box::new(move || report_exit(&process, status)));
    }
    // SAFETY: the slot holds a closure of this signature. It is skipped if the handle is closed.
    unsafe { EXIT_SLOT.call::<ExitStatus, ()>(process.obj(), status, ()) };
}

pub(crate) fn closed(process: &Process) {
    process.fields().signal.take();
}

/// Sees to it that a child is reaped although its handle is about to close, which libuv does not.
pub(crate) fn abandon_child(process: &Process) {
    if still_there(process).is_ok() {
        sys::reaper::adopt(process.pid());
    }
}

/// Fails once the child is reaped, when its id may be another process's. libuv reaps all that have
/// exited before it calls back for the first, and an older one signals the id even after that.
pub(crate) fn still_there(process: &Process) -> Result<()> {
    match process.is_active() && sys::child::is_unreaped(process.pid()) {
        true => Ok(()),
        false => Err(ErrorCode::ESRCH.into()),
    }
}

#[cfg(test)]
mod tests {
    use std::mem;

    use super::*;
    use crate::event_loop::Loop;

    /// Through `Command`, only a lack of memory makes libuv fail this early. Whether an
    /// unknown version takes the handle back, the loop closes only if the answer was right.
    #[test]
    fn a_handle_that_libuv_has_taken_back_is_told_from_one_to_close() {
        let mut lp = Loop::new().unwrap();
        let mut args = StringArray::new(&["/no/such/program".into()]).unwrap();
        let raw_loop = lp.obj().raw();
        for fd in [-1, 2] {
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
                let mut handle: uv_process_t = mem::zeroed();
                let raw = &raw mut handle;
                assert!(uv_sys::uv_spawn(raw_loop, raw, &raw const options) < 0);
                let is_to_close = is_in_loop(raw_loop, raw);
                if fd == 2 || sys::pinned::INTERNALS.is_some() {
                    assert_eq!(is_to_close, fd == 2);
                }
                if is_to_close {
                    uv_sys::uv_close(raw.cast(), None);
                    lp.run().unwrap();
                }
            }
        }
        lp.close().unwrap();
    }
}
