//! Starting a child that goes on ignoring what its parent ignores, as under `nohup`.
//!
//! libuv gives every signal its default action in a child, and has no option against that.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::{io, mem, ptr};

use uv_sys::{uv_loop_t, uv_process_options_t, uv_process_t};

use super::disposition::action;
use super::errno::{checked, retried};
use crate::sys::pinned;

/// What libuv starts for the sake of a handle, and which ends at once.
const STAND_IN: [&CStr; 3] = [c"/bin/sh", c"-c", c""];

fn signals() -> impl Iterator<Item = c_int> {
    (1..=128).filter(|&signal| super::signal::exists(signal))
}

/// `uv_spawn`, except for the signals that are ignored.
///
/// # Safety
///
/// As for that. Every descriptor is one to inherit, numbered above all of the child's, and none of
/// the child's numbers is free in the parent. The environment is not null.
pub(crate) unsafe fn spawn(
    event_loop: *mut uv_loop_t,
    handle: *mut uv_process_t,
    options: &uv_process_options_t,
) -> c_int {
    // A process ignores these two for reasons of its own.
    let is_inherited = |signal| ![libc::SIGPIPE, libc::SIGCHLD].contains(&signal);
    let is_ignored = |signal| is_inherited(signal) && action(signal).sa_sigaction == libc::SIG_IGN;
    let shell = Path::new(OsStr::from_bytes(STAND_IN[0].to_bytes()));
    // SAFETY: the caller's promise, and all zeros is a set of options with none given. A handle
    // that has just been spawned is waiting for the stand-in, which nothing else reaps.
    unsafe {
        if !(signals().any(is_ignored) && pinned::can_swap_child() && shell.exists()) {
            return uv_sys::uv_spawn(event_loop, handle, options);
        }
        let [file, flag, script] = STAND_IN.map(|text| text.as_ptr().cast_mut());
        let (mut args, mut env) = ([file, flag, script, ptr::null_mut()], [ptr::null_mut()]);
        let stand_in = uv_process_options_t {
            exit_cb: options.exit_cb,
            file,
            args: args.as_mut_ptr(),
            env: env.as_mut_ptr(),
            ..mem::zeroed()
        };
        let status = uv_sys::uv_spawn(event_loop, handle, &raw const stand_in);
        if status != 0 {
            return status;
        }
        let _ = retried(|| libc::waitpid((*handle).pid, ptr::null_mut(), 0));
        match start(options) {
            Ok(child) => pinned::swap_child(handle, child.cast_signed()),
            Err(error) => {
                return -error.raw_os_error().unwrap_or(libc::EINVAL);
            }
        }
    }
    0
}

/// Does what libuv would for `options`, and returns the child's id.
///
/// # Safety
///
/// As for [`spawn`].
unsafe fn start(options: &uv_process_options_t) -> io::Result<u32> {
    // SAFETY: the caller's promise covers the strings and the arrays.
    let (mut command, stdio) = unsafe {
        let text = |text: *const c_char| OsStr::from_bytes(CStr::from_ptr(text).to_bytes());
        let texts = |array: *mut *mut c_char| {
            (0..)
                .map(move |at| *array.add(at))
                .take_while(|it| !it.is_null())
                .map(move |it| text(it))
        };
        let (mut command, mut args) = (Command::new(text(options.file)), texts(options.args));
        command.arg0(args.next().unwrap_or_default()).args(args);
        command
            .env_clear()
            .envs(texts(options.env).filter_map(variable));
        if !options.cwd.is_null() {
            command.current_dir(text(options.cwd));
        }
        let containers = std::slice::from_raw_parts(options.stdio, options.stdio_count as usize);
        (
            command,
            Vec::from_iter(containers.iter().map(|it| it.data.fd)),
        )
    };
    let has = |flag| options.flags & flag as std::ffi::c_uint != 0;
    let is_detached = has(uv_sys::uv_process_flags_UV_PROCESS_DETACHED);
    let uid = has(uv_sys::uv_process_flags_UV_PROCESS_SETUID).then_some(options.uid);
    let gid = has(uv_sys::uv_process_flags_UV_PROCESS_SETGID).then_some(options.gid);
    // SAFETY: these are system calls, which a forked child may make, on its own state.
    let prepare = move || unsafe {
        for (number, &fd) in (0..).zip(&stdio).filter(|(_, fd)| **fd >= 0) {
            retried(|| libc::dup2(fd, number))?;
        }
        if is_detached {
            libc::setsid();
        }
        if uid.is_some() || gid.is_some() {
            // Without the right to do this, the calls below decide.
            libc::setgroups(0, ptr::null());
        }
        gid.map_or(Ok(0), |gid| checked(libc::setgid(gid)))?;
        uid.map_or(Ok(0), |uid| checked(libc::setuid(uid)))?;
        for signal in signals().filter(|&signal| action(signal).sa_sigaction != libc::SIG_IGN) {
            libc::signal(signal, libc::SIG_DFL);
        }
        let mut none = mem::zeroed();
        libc::sigemptyset(&raw mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &raw const none, ptr::null_mut());
        // This sets `ENOENT`, which `execvp` leaves alone if the `PATH` has no usable entry.
        libc::access(c"".as_ptr(), libc::F_OK);
        Ok(())
    };
    // SAFETY: the closure neither allocates nor locks, and the sets are valid for each call. All
    // signals wait until it has run, since libuv's handler would write to the parent's loops.
    unsafe {
        let (mut all, mut earlier) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&raw mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &raw const all, &raw mut earlier);
        let child = command.pre_exec(prepare).spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, &raw const earlier, ptr::null_mut());
        child.map(|child| child.id())
    }
}

/// The name and value of an entry. Only a name's first byte can be `=`.
fn variable(entry: &OsStr) -> Option<(&OsStr, &OsStr)> {
    let entry = entry.as_bytes();
    let at = 1 + entry.iter().skip(1).position(|&byte| byte == b'=')?;
    Some((
        OsStr::from_bytes(&entry[..at]),
        OsStr::from_bytes(&entry[at + 1..]),
    ))
}
