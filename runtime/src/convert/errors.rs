//! From C's codes and messages to an [`Error`].

use std::io;

use crate::error::Error;

/// Makes the error for a status code, with the library's own words for it.
pub fn code_error(code: i64, message: Option<String>) -> Error {
    Error::from_code(code, None).saying(message)
}

/// [`code_error`] for one of several families of status.
pub fn family_error(family: &'static str, code: i64, message: Option<String>) -> Error {
    Error::from_code(code, Some(family)).saying(message)
}

/// The code that the last failed call on this thread left in `errno`.
pub fn errno() -> i64 {
    io::Error::last_os_error()
        .raw_os_error()
        .unwrap_or(0)
        .into()
}

/// The system's words for a value of `errno`.
pub fn os_message(code: i64) -> Option<String> {
    let text = io::Error::from_raw_os_error(code.try_into().ok()?).to_string();
    text.split(" (os error").next().map(str::to_owned)
}

/// Gives a conversion's error the binding's type.
#[inline(always)]
pub fn widen<T, E: From<Cause>, Cause>(result: Result<T, Cause>) -> Result<T, E> {
    result.map_err(E::from)
}
