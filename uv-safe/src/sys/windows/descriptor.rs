//! Handles and sockets alike.

use std::fs::File;
use std::mem::MaybeUninit;
use std::os::windows::io::{
    AsHandle, AsRawHandle, FromRawHandle, IntoRawHandle, IntoRawSocket, OwnedSocket,
};
use std::{io, ptr};

use windows_sys::Win32::Foundation::{ERROR_BROKEN_PIPE, ERROR_IO_PENDING, ERROR_NO_DATA, HANDLE};
use windows_sys::Win32::Networking::WinSock::WSAESHUTDOWN;
use windows_sys::Win32::Storage::FileSystem::{ReadFile, WriteFile};
use windows_sys::Win32::System::IO::{GetOverlappedResult, OVERLAPPED};
use windows_sys::Win32::System::Pipes::{
    PIPE_NOWAIT, PIPE_WAIT, PeekNamedPipe, SetNamedPipeHandleState,
};
use windows_sys::Win32::System::Threading::CreateEventW;

use super::errno::{checked, is, os_error, unsupported, would_block};
use super::{AsFd, BorrowedFd, OwnedFd, RawDescriptor, RawFd, net};

/// A descriptor of our own, which is closed in the way of its kind.
pub(crate) enum Duplicate {
    Handle(OwnedFd),
    Socket(OwnedSocket),
}

impl AsHandle for Duplicate {
    fn as_handle(&self) -> BorrowedFd<'_> {
        match self {
            Self::Handle(handle) => handle.as_handle(),
            Self::Socket(socket) => net::lend(socket),
        }
    }
}

/// What has a number for libuv.
pub(crate) trait AsRawFd {
    fn as_raw_fd(&self) -> RawFd;
}

impl AsRawFd for Duplicate {
    fn as_raw_fd(&self) -> RawFd {
        number(self)
    }
}

pub(crate) fn duplicate(fd: BorrowedFd<'_>) -> io::Result<Duplicate> {
    match net::kind(fd) {
        Some(_) => net::as_socket(fd)
            .try_clone_to_owned()
            .map(Duplicate::Socket),
        None => fd.try_clone_to_owned().map(Duplicate::Handle),
    }
}

/// What a [`notifier`] waits for.
#[derive(Clone, Copy)]
pub(crate) enum Condition {
    /// A write would not wait.
    Writable,
    /// The socket has been shut down for reading.
    ShutDown,
}

/// A socket that is writable while `condition` holds for `fd`. A pipe has none, and a listener
/// cannot be shut down.
pub(crate) fn notifier(fd: BorrowedFd<'_>, condition: Condition) -> io::Result<OwnedSocket> {
    match (condition, net::kind(fd)) {
        (Condition::Writable, Some(_)) => net::as_socket(fd).try_clone_to_owned(),
        _ => Err(unsupported()),
    }
}

/// The number by which `pinned` knows `fd`.
pub(crate) fn number(fd: &impl AsFd) -> RawFd {
    fd.as_fd().as_raw_handle() as RawFd
}

/// The descriptor that has this [`number`].
pub(super) fn raw(number: RawFd) -> RawDescriptor {
    number as RawDescriptor
}

/// Leaves `fd` for libuv to close.
pub(crate) fn give_away(fd: Duplicate) -> RawFd {
    match fd {
        Duplicate::Handle(handle) => handle.into_raw_handle() as RawFd,
        Duplicate::Socket(socket) => socket.into_raw_socket() as RawFd,
    }
}

/// # Safety
///
/// `number` is that of an open handle, which has no other owner.
pub(crate) unsafe fn own(number: RawFd) -> OwnedFd {
    // SAFETY: the caller's promise.
    unsafe { OwnedFd::from_raw_handle(raw(number)) }
}

/// # Safety
///
/// `fd` stays open for `'a`.
#[inline]
pub(crate) unsafe fn borrow<'a>(fd: RawDescriptor) -> BorrowedFd<'a> {
    // SAFETY: the caller's promise.
    unsafe { BorrowedFd::borrow_raw(fd) }
}

/// Standard input, output or error, by its number, if the process has it.
pub(crate) fn standard(number: RawFd) -> Option<BorrowedFd<'static>> {
    let handle = match number {
        0 => io::stdin().as_raw_handle(),
        1 => io::stdout().as_raw_handle(),
        2 => io::stderr().as_raw_handle(),
        _ => return None,
    };
    // SAFETY: these stay open for good, as std assumes too.
    (!handle.is_null()).then(|| unsafe { borrow(handle) })
}

/// A device that discards what is written, and reads as empty.
pub(crate) fn null_device() -> io::Result<OwnedFd> {
    Ok(File::options()
        .read(true)
        .write(true)
        .open(r"\\.\NUL")?
        .into())
}

/// Reads from a non-blocking socket, or takes what a pipe has.
pub(crate) fn read(fd: BorrowedFd<'_>, buffer: &mut [MaybeUninit<u8>]) -> io::Result<usize> {
    if net::kind(fd).is_some() {
        return net::receive(fd, buffer);
    }
    let length = match waiting_in_pipe(fd) {
        // A read of nothing would wait for input.
        Ok(_) if buffer.is_empty() => return Ok(0),
        Ok(0) => return Err(would_block()),
        Err(error) if is(&error, ERROR_BROKEN_PIPE) => return Ok(0),
        waiting => buffer.len().min(waiting? as usize) as u32,
    };
    let room = buffer.as_mut_ptr().cast();
    // SAFETY: the buffer has this much room, and outlives the transfer.
    transfer(fd, |pipe, request| unsafe {
        ReadFile(pipe, room, length, ptr::null_mut(), request)
    })
}

/// Writes what a pipe takes at once.
pub(super) fn write_to_pipe(pipe: BorrowedFd<'_>, bytes: &[u8]) -> io::Result<usize> {
    let set_mode = |mode| {
        // SAFETY: the mode is valid for the call, and the other settings may be null.
        checked(unsafe {
            SetNamedPipeHandleState(pipe.as_raw_handle(), &mode, ptr::null(), ptr::null())
        })
    };
    set_mode(PIPE_NOWAIT)?;
    // A pipe may take nothing of a write that it cannot take whole.
    let mut length = bytes.len().min(64 * 1024) as u32;
    let written = loop {
        // SAFETY: there are this many bytes, which outlive the transfer.
        let write = |pipe, request: &mut OVERLAPPED| unsafe {
            WriteFile(pipe, bytes.as_ptr(), length, ptr::null_mut(), request)
        };
        match transfer(pipe, write) {
            Ok(0) if length > 1 => length /= 2,
            Ok(0) if length == 1 => break Err(would_block()),
            // libuv has `EPIPE` for neither, as it has for this.
            Err(error) if is(&error, ERROR_NO_DATA) || is(&error, ERROR_BROKEN_PIPE) => {
                break Err(os_error(WSAESHUTDOWN as u32));
            }
            written => break written,
        }
    };
    // Only a pipe that has broken refuses, which the next use finds out.
    let _ = set_mode(PIPE_WAIT);
    written
}

/// Runs a read or write to its end, whether or not the handle is overlapped.
pub(super) fn transfer(
    fd: BorrowedFd<'_>,
    start: impl FnOnce(HANDLE, &mut OVERLAPPED) -> i32,
) -> io::Result<usize> {
    // SAFETY: the call takes no required pointer.
    let event = unsafe { CreateEventW(ptr::null(), 1, 0, ptr::null()) };
    checked((!event.is_null()).into())?;
    // SAFETY: the event is new.
    let _event = unsafe { OwnedFd::from_raw_handle(event) };
    let mut request = OVERLAPPED {
        // The low bit keeps the completion from the loop's port.
        hEvent: event.map_addr(|it| it | 1),
        ..Default::default()
    };
    match checked(start(fd.as_raw_handle(), &mut request)) {
        Err(error) if !is(&error, ERROR_IO_PENDING) => return Err(error),
        _ => {}
    }
    let mut count = 0;
    // SAFETY: the request has been started on this handle, and this waits for its end.
    checked(unsafe { GetOverlappedResult(fd.as_raw_handle(), &request, &mut count, 1) })?;
    Ok(count as usize)
}

fn waiting_in_pipe(pipe: BorrowedFd<'_>) -> io::Result<u32> {
    let (pipe, mut waiting, none) = (pipe.as_raw_handle(), 0, ptr::null_mut());
    // SAFETY: only the count is asked for, and it has room.
    checked(unsafe { PeekNamedPipe(pipe, ptr::null_mut(), 0, none, &raw mut waiting, none) })?;
    Ok(waiting)
}

/// Whether bytes have arrived in a pipe that nobody has read.
pub(crate) fn has_input(fd: BorrowedFd<'_>) -> bool {
    waiting_in_pipe(fd).is_ok_and(|waiting| waiting != 0)
}

/// Unix's code for these conditions can mislead. Here libuv's needs no second opinion.
pub(crate) fn has_hung_up(_: BorrowedFd<'_>) -> bool {
    false
}

pub(crate) use self::{
    has_hung_up as has_error, has_hung_up as has_no_reader, has_hung_up as has_only_hung_up,
};
