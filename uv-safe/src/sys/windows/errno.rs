//! The system's errors. libuv's codes are all its own here, and several errors share each.

use std::io::{self, ErrorKind};

use windows_sys::Win32::Foundation::ERROR_NOT_SUPPORTED;
use windows_sys::Win32::Networking::WinSock::WSAEWOULDBLOCK;

/// No code stands for one number of the system's.
pub(crate) fn of_code(_: i32) -> Option<i32> {
    None
}

pub(crate) fn name(_: i32) -> Option<&'static str> {
    None
}

pub(crate) fn message(_: i32) -> Option<String> {
    None
}

/// The kind that std gives the error of this name on Unix.
pub(crate) fn kind(code: i32) -> Option<ErrorKind> {
    use uv_sys::*;
    #[allow(non_upper_case_globals)]
    Some(match code {
        uv_errno_t_UV_E2BIG => ErrorKind::ArgumentListTooLong,
        uv_errno_t_UV_EACCES | uv_errno_t_UV_EPERM => ErrorKind::PermissionDenied,
        uv_errno_t_UV_EADDRINUSE => ErrorKind::AddrInUse,
        uv_errno_t_UV_EADDRNOTAVAIL => ErrorKind::AddrNotAvailable,
        uv_errno_t_UV_EAGAIN => ErrorKind::WouldBlock,
        uv_errno_t_UV_EBUSY => ErrorKind::ResourceBusy,
        uv_errno_t_UV_ECONNABORTED => ErrorKind::ConnectionAborted,
        uv_errno_t_UV_ECONNREFUSED => ErrorKind::ConnectionRefused,
        uv_errno_t_UV_ECONNRESET => ErrorKind::ConnectionReset,
        uv_errno_t_UV_EEXIST => ErrorKind::AlreadyExists,
        uv_errno_t_UV_EFBIG => ErrorKind::FileTooLarge,
        uv_errno_t_UV_EHOSTUNREACH => ErrorKind::HostUnreachable,
        uv_errno_t_UV_EINTR => ErrorKind::Interrupted,
        uv_errno_t_UV_EINVAL => ErrorKind::InvalidInput,
        uv_errno_t_UV_EISDIR => ErrorKind::IsADirectory,
        uv_errno_t_UV_EMLINK => ErrorKind::TooManyLinks,
        uv_errno_t_UV_ENAMETOOLONG => ErrorKind::InvalidFilename,
        uv_errno_t_UV_ENETDOWN => ErrorKind::NetworkDown,
        uv_errno_t_UV_ENETUNREACH => ErrorKind::NetworkUnreachable,
        uv_errno_t_UV_ENOENT => ErrorKind::NotFound,
        uv_errno_t_UV_ENOMEM => ErrorKind::OutOfMemory,
        uv_errno_t_UV_ENOSPC => ErrorKind::StorageFull,
        uv_errno_t_UV_ENOSYS | uv_errno_t_UV_ENOTSUP => ErrorKind::Unsupported,
        uv_errno_t_UV_ENOTCONN => ErrorKind::NotConnected,
        uv_errno_t_UV_ENOTDIR => ErrorKind::NotADirectory,
        uv_errno_t_UV_ENOTEMPTY => ErrorKind::DirectoryNotEmpty,
        uv_errno_t_UV_EPIPE => ErrorKind::BrokenPipe,
        uv_errno_t_UV_EROFS => ErrorKind::ReadOnlyFilesystem,
        uv_errno_t_UV_ESPIPE => ErrorKind::NotSeekable,
        uv_errno_t_UV_ETIMEDOUT => ErrorKind::TimedOut,
        uv_errno_t_UV_EXDEV => ErrorKind::CrossesDevices,
        _ => return None,
    })
}

/// libuv's code for an error of the system's.
pub(super) fn to_code(error: &io::Error) -> i32 {
    // SAFETY: the function only computes.
    let translate = |number| unsafe { super::libuv::uv_translate_sys_error(number) };
    error
        .raw_os_error()
        .map_or(uv_sys::uv_errno_t_UV_UNKNOWN, translate)
}

/// The result of a call that returns zero when it fails.
pub(super) fn checked(succeeded: i32) -> io::Result<()> {
    match succeeded {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

pub(super) fn os_error(number: u32) -> io::Error {
    io::Error::from_raw_os_error(number.cast_signed())
}

pub(super) fn is(error: &io::Error, number: u32) -> bool {
    error.raw_os_error() == Some(number.cast_signed())
}

pub(super) fn unsupported() -> io::Error {
    os_error(ERROR_NOT_SUPPORTED)
}

pub(super) fn would_block() -> io::Error {
    io::Error::from_raw_os_error(WSAEWOULDBLOCK)
}
