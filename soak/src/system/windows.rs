//! Windows, where a pipe is a handle and no socket.

use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, RawHandle};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{ptr, thread};

use socket2::{SockRef, Socket};
use uv_safe::{HandleExt, Signum, Tcp};
use windows_sys::Win32::Foundation::{GENERIC_READ, GENERIC_WRITE};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_OVERLAPPED, FILE_TYPE_UNKNOWN, GetFileType, GetFinalPathNameByHandleW,
    PIPE_ACCESS_DUPLEX,
};
use windows_sys::Win32::System::Console::{CONSOLE_TEXTMODE_BUFFER, CreateConsoleScreenBuffer};
use windows_sys::Win32::System::Pipes::{
    CreateNamedPipeW, PIPE_NOWAIT, PIPE_REJECT_REMOTE_CLIENTS, SetNamedPipeHandleState,
};

// A symbolic link takes a privilege.
pub(crate) use std::fs::hard_link as link;
pub(crate) use std::os::windows::io::{OwnedHandle as OwnedFd, OwnedSocket};

/// Programs stay well below this handle.
const WATCHED: i32 = 512;

/// Signals that [`raise`] can deliver.
pub(crate) const HARMLESS_SIGNALS: [i32; 3] = [
    Signum::WINCH.as_raw(),
    Signum::HUP.as_raw(),
    Signum::BREAK.as_raw(),
];
/// Signals that no handle may watch.
pub(crate) const REFUSED_SIGNALS: [Signum; 2] = [Signum::KILL, Signum::SEGV];

/// The last is libuv's `UV_FS_O_FILEMAP`.
pub(crate) const OPEN_FLAGS: [i32; 5] = [0, 0, libc::O_SEQUENTIAL, libc::O_TEMPORARY, 0x2000_0000];

/// One end of a socket or a pipe, which never blocks.
#[derive(Debug)]
pub(crate) enum End {
    Socket(Socket),
    Pipe(File),
}

impl End {
    pub(crate) fn new(pipe: OwnedFd) -> Option<Self> {
        let handle = pipe.as_raw_handle();
        // SAFETY: the mode is valid for the call, and the other settings may be null.
        let status =
            unsafe { SetNamedPipeHandleState(handle, &PIPE_NOWAIT, ptr::null(), ptr::null()) };
        (status != 0).then(|| Self::Pipe(pipe.into()))
    }

    pub(crate) fn of_socket(socket: Socket) -> Option<Self> {
        socket.set_nonblocking(true).ok()?;
        Some(Self::Socket(socket))
    }

    pub(crate) fn socket(&self) -> Option<SockRef<'_>> {
        match self {
            Self::Socket(socket) => Some(socket.into()),
            Self::Pipe(_) => None,
        }
    }

    pub(crate) fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Socket(socket) => (&*socket).read(buffer),
            Self::Pipe(pipe) => (&*pipe).read(buffer),
        }
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Socket(socket) => (&*socket).write(bytes),
            Self::Pipe(pipe) => (&*pipe).write(bytes),
        }
    }
}

/// An instance of the pipe `name`, which a few kilobytes fill.
pub(crate) fn pipe_server(name: &Path) -> Option<OwnedFd> {
    let units = Vec::from_iter(name.as_os_str().encode_wide().chain([0]));
    let (access, mode) = (PIPE_ACCESS_DUPLEX, PIPE_REJECT_REMOTE_CLIENTS);
    // SAFETY: the name ends in a NUL, and the call returns a new handle or the invalid one.
    unsafe {
        own(CreateNamedPipeW(
            units.as_ptr(),
            access,
            mode,
            255,
            4096,
            4096,
            0,
            ptr::null(),
        ))
    }
}

pub(crate) fn pipe_client(name: &Path, is_overlapped: bool) -> Option<OwnedFd> {
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .custom_flags(if is_overlapped {
            FILE_FLAG_OVERLAPPED
        } else {
            0
        });
    options.open(name).ok().map(OwnedFd::from)
}

/// # Safety
///
/// The handle is new, or is the invalid one.
unsafe fn own(handle: RawHandle) -> Option<OwnedFd> {
    // SAFETY: the caller's promise.
    unsafe { HandleOrInvalid::from_raw_handle(handle) }
        .try_into()
        .ok()
}

pub(crate) fn with_socket(tcp: &Tcp, user: impl FnOnce(SockRef<'_>)) {
    let _ = tcp.with_socket(|socket| user(SockRef::from(&socket)));
}

/// The tester itself, which refuses the argument `0.003` at once.
pub(crate) fn quick_program(_: usize) -> Option<PathBuf> {
    std::env::current_exe().ok()
}

/// Permissions that are read-only unless the choice is 0.
pub(crate) fn permissions(choice: usize) -> Option<Permissions> {
    let mut permissions = std::env::current_exe().ok()?.metadata().ok()?.permissions();
    permissions.set_readonly(choice != 0);
    Some(permissions)
}

/// Does what libuv's handler does for an event of the console. A real one would end the process.
pub(crate) fn raise(number: i32) {
    unsafe extern "C" {
        safe fn uv__signal_dispatch(number: i32) -> i32;
    }
    uv__signal_dispatch(number);
}

/// A screen of the console that is not shown. Its input is the whole process's, so no program gets that.
pub(crate) fn terminal(_: usize) -> Option<(OwnedFd, Option<OwnedFd>)> {
    let (access, kind) = (GENERIC_READ | GENERIC_WRITE, CONSOLE_TEXTMODE_BUFFER);
    // SAFETY: the pointers may be null, and the call returns a new handle or the invalid one.
    let screen = unsafe {
        own(CreateConsoleScreenBuffer(
            access,
            0,
            ptr::null(),
            kind,
            ptr::null(),
        ))
    };
    Some((screen?, None))
}

pub(crate) fn describe(handle: i32) -> Option<PathBuf> {
    let mut units = [0; 512];
    // SAFETY: there is this much room, and the call only looks at the handle.
    let length = unsafe { GetFinalPathNameByHandleW(handle as _, units.as_mut_ptr(), 512, 0) };
    Some(OsString::from_wide(units.get(..length as usize)?).into())
}

/// Removes a tree, once the children that were started in it have ended.
pub(crate) fn remove(path: &Path) -> io::Result<()> {
    for _ in 0..2000 {
        if remove_now(path).is_ok() {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(10));
    }
    remove_now(path)
}

fn remove_now(path: &Path) -> io::Result<()> {
    let metadata = path.symlink_metadata()?;
    if let Some(writable) = permissions(0).filter(|_| metadata.permissions().readonly()) {
        fs::set_permissions(path, writable)?;
    }
    if !metadata.is_dir() {
        return fs::remove_file(path);
    }
    fs::read_dir(path)?.try_for_each(|entry| remove_now(&entry?.path()))?;
    fs::remove_dir(path)
}

/// The handles of files, pipes, sockets and the console. The system keeps others as it sees fit.
pub(crate) fn open_descriptors() -> io::Result<Vec<i32>> {
    // SAFETY: the call only looks at the handle, and refuses one that is not open.
    let is_open = |handle: &i32| unsafe { GetFileType(*handle as _) } != FILE_TYPE_UNKNOWN;
    Ok((4..WATCHED).step_by(4).filter(is_open).collect())
}

/// A process has no limit on its handles to lower.
pub(crate) fn limit_descriptors(_: usize) -> Option<()> {
    None
}

pub(crate) fn restore_descriptors() {}

/// Only a supervisor notices a hang.
pub(crate) fn set_alarm(_: u32) {}
