//! The system's error numbers.

use std::io;

/// The `errno` behind one of libuv's codes. Those that libuv made up start at -3000.
pub(crate) fn of_code(code: i32) -> Option<i32> {
    (-2999..0).contains(&code).then(|| -code)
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
