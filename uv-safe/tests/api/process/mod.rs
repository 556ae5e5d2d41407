//! Real children, most of them shells. Every signal goes to a child of the test that sends it.

mod command;
mod lifetime;
mod output;
#[cfg(windows)]
mod shell;
#[cfg(unix)]
mod signals;
mod stdio;

use std::cell::RefCell;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::rc::Rc;
use std::time::{Duration, Instant};
use std::{io, thread};

use uv_safe::prelude::*;
use uv_safe::process::Command;
use uv_safe::{Loop, Pipe};

use crate::support::finish;

pub(crate) fn shell_path() -> PathBuf {
    match cfg!(unix) {
        true => "/bin/sh".into(),
        false => std::env::current_exe().unwrap(),
    }
}

pub(crate) fn shell(script: &str) -> Command {
    let mut command = Command::new(shell_path());
    command.args(["-c", script]);
    command
}

/// A command that runs until the writer is dropped.
pub(crate) fn waiting() -> (Command, io::PipeWriter) {
    let (reader, writer) = io::pipe().unwrap();
    let mut command = shell("read line; exit 0");
    command.stdin(reader);
    (command, writer)
}

fn status_of(lp: &mut Loop, command: &Command) -> ExitStatus {
    let (process, exit) = command.spawn_async(lp).unwrap();
    let status = finish(lp, exit).unwrap();
    process.close();
    status
}

/// Gathers what arrives on `pipe`, and closes it at the end.
fn gather(pipe: &Pipe) -> Rc<RefCell<Vec<u8>>> {
    let gathered = Rc::new(RefCell::new(Vec::new()));
    let bytes = Rc::clone(&gathered);
    pipe.read_start(move |pipe, read| match read.unwrap() {
        Some(chunk) => bytes.borrow_mut().extend(chunk),
        None => pipe.close(),
    })
    .unwrap();
    gathered
}

/// Runs a command that must succeed, and returns what it wrote to descriptor `number`.
fn written_to(lp: &mut Loop, command: &mut Command, number: i32) -> Vec<u8> {
    let pipe = Pipe::new(lp).unwrap();
    let (process, exit) = command.fd(number, &pipe).spawn_async(lp).unwrap();
    let bytes = gather(&pipe);
    assert!(finish(lp, exit).unwrap().success());
    process.close();
    bytes.take()
}

fn output_of(lp: &mut Loop, command: &mut Command) -> String {
    String::from_utf8(written_to(lp, command, 1)).unwrap()
}

/// Makes the loop open the spare descriptor that it keeps from its first stream on.
fn open_spare_descriptor(lp: &mut Loop) {
    Pipe::new(lp).unwrap().close();
    lp.run().unwrap();
}

fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let limit = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < limit, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(5));
    }
}

/// Whether the process is running or a zombie.
#[cfg(unix)]
fn exists(pid: u32) -> bool {
    // SAFETY: no signal is sent.
    unsafe { libc::kill(pid.cast_signed(), 0) == 0 }
}

/// Whether the process is running.
#[cfg(windows)]
fn exists(pid: u32) -> bool {
    use windows_sys::Win32::Foundation::{CloseHandle, WAIT_TIMEOUT};
    use windows_sys::Win32::System::Threading::{
        OpenProcess, PROCESS_SYNCHRONIZE, WaitForSingleObject,
    };
    // SAFETY: the handle is new or null, and the calls refuse null.
    unsafe {
        let process = OpenProcess(PROCESS_SYNCHRONIZE, 0, pid);
        let is_running = WaitForSingleObject(process, 0) == WAIT_TIMEOUT;
        CloseHandle(process);
        is_running
    }
}

/// Asserts that `signal` ended a child. On Windows each gives the code 1.
#[track_caller]
fn assert_killed(status: ExitStatus, signal: uv_safe::Signum) {
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::process::ExitStatusExt::signal(&status),
        Some(signal.as_raw())
    );
    assert_eq!(status.code(), cfg!(windows).then_some(1), "{signal:?}");
}
