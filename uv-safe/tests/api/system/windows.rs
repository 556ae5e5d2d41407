use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::os::windows::io::{AsRawSocket, HandleOrInvalid, RawHandle};
use std::path::{Path, PathBuf};
use std::ptr;

use uv_safe::Signum;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_OVERLAPPED, FILE_TYPE_DISK, FILE_TYPE_UNKNOWN, GetFileType,
    GetFinalPathNameByHandleW, PIPE_ACCESS_DUPLEX,
};
use windows_sys::Win32::System::Console::{
    CTRL_C_EVENT, GenerateConsoleCtrlEvent, GetConsoleProcessList, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Pipes::CreateNamedPipeW;

pub(crate) use std::fs::File as LocalStream;
pub(crate) use std::os::windows::io::{AsHandle as AsFd, AsSocket, OwnedHandle as OwnedFd};

pub(crate) use windows_sys::Win32::Networking::WinSock as net;

pub(crate) const NULL_DEVICE: &str = "NUL";

/// A name that is not ASCII.
pub(crate) fn odd_name() -> &'static OsStr {
    OsStr::new("\u{4e16}")
}

/// A name for a `Pipe` to listen at, which is the caller's for as long as `dir` is.
pub(crate) fn pipe_name(dir: impl AsRef<Path>, name: &str) -> PathBuf {
    let unique = dir.as_ref().file_name().unwrap().display();
    format!(r"\\.\pipe\uv-safe{unique}-{name}").into()
}

/// One instance of a pipe, which takes one client.
pub(crate) fn local_listener(name: &Path) -> File {
    let units = Vec::from_iter(name.as_os_str().encode_wide().chain([0]));
    let (access, size) = (PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED, 64 * 1024);
    // SAFETY: the name ends in a NUL, and the call returns a new handle or the invalid one.
    let pipe = unsafe {
        HandleOrInvalid::from_raw_handle(CreateNamedPipeW(
            units.as_ptr(),
            access,
            0,
            255,
            size,
            size,
            0,
            ptr::null(),
        ))
    };
    OwnedFd::try_from(pipe).unwrap().into()
}

pub(crate) fn local_client(name: &Path) -> LocalStream {
    File::options().read(true).write(true).open(name).unwrap()
}

/// An end for a `Pipe`, and its peer.
pub(crate) fn local_pair() -> (LocalStream, LocalStream) {
    let unique = tempfile::tempdir().unwrap();
    let name = pipe_name(&unique, "pair");
    (local_listener(&name), local_client(&name))
}

pub(crate) fn socket_pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (near, listener.accept().unwrap().0)
}

/// Each handle that may be open, with its type.
fn handles() -> impl Iterator<Item = (RawHandle, u32)> {
    let all = (4..4096_usize).step_by(4).map(|number| number as RawHandle);
    // SAFETY: the call only looks at the handle, and refuses one that is not open.
    all.map(|handle| (handle, unsafe { GetFileType(handle) }))
}

/// How many files, pipes and sockets the process has. It is steady only in a test's own process.
pub(crate) fn open_descriptors() -> usize {
    handles().filter(|it| it.1 != FILE_TYPE_UNKNOWN).count()
}

/// How many of this process's handles are open on `path`.
pub(crate) fn descriptors_on(path: &Path) -> usize {
    let path = path.canonicalize().unwrap();
    let is_on_it = |handle| {
        let mut units = [0; 512];
        // SAFETY: there is this much room, and the call only looks at the handle.
        let length = unsafe { GetFinalPathNameByHandleW(handle, units.as_mut_ptr(), 512, 0) };
        units
            .get(..length as usize)
            .is_some_and(|units| path == PathBuf::from(OsString::from_wide(units)))
    };
    handles()
        .filter(|it| it.1 == FILE_TYPE_DISK && is_on_it(it.0))
        .count()
}

/// What the kernel has for an option of a handle's socket.
pub(crate) fn option(handle: &impl uv_safe::HandleExt, level: i32, name: i32) -> u32 {
    let (mut value, mut size) = (0_u32, 4);
    // SAFETY: the value has the size that is stated.
    let status = handle.with_socket(|socket| unsafe {
        net::getsockopt(
            socket.as_raw_socket() as _,
            level,
            name,
            (&raw mut value).cast(),
            &mut size,
        )
    });
    assert_eq!(status.unwrap(), 0);
    value
}

pub(crate) fn loopback_index() -> u32 {
    1
}

/// Zeros that are never touched or freed.
pub(crate) fn untouched(length: usize) -> &'static mut [u8] {
    vec![0; length].leak()
}

/// Presses Ctrl-C in the console of this process, which runs one test and is watching for it.
pub(crate) fn raise(signal: Signum) {
    assert_eq!(signal, Signum::INT);
    // SAFETY: the list has room for one.
    unsafe {
        assert_eq!(GetConsoleProcessList(&mut 0, 1), 1, "the console is shared");
        // A process may have been started with the key turned off.
        SetConsoleCtrlHandler(None, 0);
        assert_ne!(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0), 0);
    }
}

/// A signal that can be raised, and another that can be watched.
pub(crate) const SIGNALS: [Signum; 2] = [Signum::INT, Signum::BREAK];
