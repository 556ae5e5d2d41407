//! The system's error numbers.

use std::ffi::CStr;
use std::io;

/// The `errno` behind one of libuv's codes. Those that libuv made up start at -3000.
pub(crate) fn of_code(code: i32) -> Option<i32> {
    (-2999..0).contains(&code).then(|| -code)
}

/// The name of a number that POSIX has, and some version of libuv has not.
pub(crate) fn name(errno: i32) -> Option<&'static str> {
    macro_rules! names {
        ($($name:ident)*) => {
            match errno {
                $(libc::$name => Some(stringify!($name)),)*
                _ => None,
            }
        };
    }
    names! {
        EBADMSG ECHILD EDEADLK EDOM EDQUOT EIDRM EINPROGRESS EMULTIHOP ENETRESET ENOEXEC ENOLCK
        ENOLINK ENOMSG ENOTBLK ENOTRECOVERABLE EOWNERDEAD EPFNOSUPPORT EREMOTE ESTALE ETOOMANYREFS
        EUSERS
    }
}

/// The system's words for a number, begun in lower case as libuv's are.
pub(crate) fn message(errno: i32) -> Option<String> {
    let mut room = [0_u8; 128];
    // SAFETY: the buffer has this much room.
    let status = unsafe { libc::strerror_r(errno, room.as_mut_ptr().cast(), room.len()) };
    let found = CStr::from_bytes_until_nul(&room).ok();
    let mut text = found
        .filter(|_| status == 0)?
        .to_string_lossy()
        .into_owned();
    if text.as_bytes().get(1).is_some_and(u8::is_ascii_lowercase) {
        text.get_mut(..1)?.make_ascii_lowercase();
    }
    Some(text)
}

/// The result of a call that returns -1 and sets `errno` when it fails.
#[inline]
pub(in crate::sys) fn checked<T: PartialEq + From<i8>>(result: T) -> io::Result<T> {
    match result == T::from(-1) {
        true => Err(io::Error::last_os_error()),
        false => Ok(result),
    }
}

/// [`checked`], and again for as long as a signal interrupts the call.
#[inline]
pub(in crate::sys) fn retried<T: PartialEq + From<i8>>(
    mut call: impl FnMut() -> T,
) -> io::Result<T> {
    loop {
        match checked(call()) {
            Err(error) if error.raw_os_error() == Some(libc::EINTR) => {}
            outcome => return outcome,
        }
    }
}

/// The kind that std gives the error behind one of libuv's codes.
pub(crate) fn kind(code: i32) -> Option<io::ErrorKind> {
    of_code(code).map(|errno| io::Error::from_raw_os_error(errno).kind())
}
