//! The crate's one error type.

use std::sync::Arc;
use std::{error, fmt, io};

use uv_codegen_runtime::Record;
use uv_codegen_runtime::Refusal;

use super::Forgotten;
use crate::values::ErrorCode;

/// The result of anything that can fail here.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A request that was turned down, with the buffer that it would have taken.
pub type Refused<B> = uv_codegen_runtime::Refused<B, Error>;

/// Why a call or a request failed.
///
/// A call on a closed handle or loop has the code `EBADF`. A call in the wrong state has `EINVAL`,
/// or `ENOTCONN` if the stream has failed.
#[derive(Clone)]
pub struct Error {
    code: ErrorCode,
    detail: Detail,
}

#[derive(Clone)]
enum Detail {
    None,
    Text(&'static str),
    Written(usize),
    /// Not on the heap: Rust leaks a result if the refused closure's drop then panics.
    Refused(Refusal),
    Cause(Arc<dyn error::Error + Send + Sync>),
}

impl Error {
    /// An error that says `message` instead of the code's own words.
    pub const fn new(code: ErrorCode, message: &'static str) -> Self {
        let detail = Detail::Text(message);
        Self { code, detail }
    }

    /// Wraps any other error or message, with the code `UNKNOWN`.
    pub fn other(cause: impl Into<Box<dyn error::Error + Send + Sync>>) -> Self {
        Self::caused(ErrorCode::UNKNOWN, cause)
    }

    /// The error for a negative status from C code that follows libuv's convention.
    #[inline]
    pub const fn from_raw(status: i32) -> Self {
        let (code, detail) = (ErrorCode(status), Detail::None);
        Self { code, detail }
    }

    pub(crate) fn caused(
        code: ErrorCode,
        cause: impl Into<Box<dyn error::Error + Send + Sync>>,
    ) -> Self {
        let detail = Detail::Cause(cause.into().into());
        Self { code, detail }
    }

    pub(crate) fn after_writing(self, bytes: usize) -> Self {
        let (code, detail) = (self.code, Detail::Written(bytes));
        Self { code, detail }
    }

    /// The cause.
    #[inline]
    pub const fn code(&self) -> ErrorCode {
        self.code
    }

    /// How many bytes a write sent before it failed or was cancelled. Zero for any other error.
    #[doc(alias = "uv_write_nwritten")]
    pub const fn bytes_written(&self) -> usize {
        match self.detail {
            Detail::Written(bytes) => bytes,
            _ => 0,
        }
    }

    /// The handles that [`Loop::close`](crate::Loop::close) found open. Empty for any other error.
    pub fn forgotten(&self) -> &[Record] {
        self.downcast_ref().map_or(&[], Forgotten::records)
    }

    /// What [`Error::other`] wrapped, if it is an `E`.
    pub fn downcast_ref<E: error::Error + 'static>(&self) -> Option<&E> {
        match &self.detail {
            Detail::Cause(cause) => cause.downcast_ref(),
            _ => None,
        }
    }

    /// std's name for the cause.
    pub fn kind(&self) -> io::ErrorKind {
        match (self.downcast_ref::<io::Error>(), self.code.errno()) {
            (Some(original), _) => original.kind(),
            (None, Some(errno)) => io::Error::from_raw_os_error(errno).kind(),
            (None, None) if self.code == ErrorCode::EOF => io::ErrorKind::UnexpectedEof,
            (None, None) => io::ErrorKind::Other,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = self.code;
        match &self.detail {
            Detail::None | Detail::Written(0) => code.fmt(f),
            Detail::Written(bytes) => write!(f, "{code} after {bytes} bytes"),
            Detail::Text(text) => write!(f, "{text} ({code:?})"),
            Detail::Refused(refusal) => write!(f, "{refusal} ({code:?})"),
            Detail::Cause(cause) if code == ErrorCode::UNKNOWN => cause.fmt(f),
            Detail::Cause(cause) => write!(f, "{cause} ({code:?})"),
        }
    }
}

/// The same words as `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl error::Error for Error {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        match &self.detail {
            Detail::Cause(cause) => cause.source(),
            _ => None,
        }
    }
}

impl From<ErrorCode> for Error {
    #[inline]
    fn from(code: ErrorCode) -> Self {
        Self::from_raw(code.0)
    }
}

impl From<Refusal> for Error {
    #[cold]
    #[inline(never)]
    fn from(refusal: Refusal) -> Self {
        let code = match refusal {
            Refusal::Closed { .. } => ErrorCode::EBADF,
            Refusal::WrongState {
                state: "failed", ..
            } => ErrorCode::ENOTCONN,
            Refusal::Null => ErrorCode::ENOMEM,
            _ => ErrorCode::EINVAL,
        };
        let detail = Detail::Refused(refusal);
        Self { code, detail }
    }
}

impl<B> From<Refused<B>> for Error {
    fn from(refused: Refused<B>) -> Self {
        refused.into_error()
    }
}

impl From<io::Error> for Error {
    #[doc(alias = "uv_translate_sys_error")]
    fn from(error: io::Error) -> Self {
        match error.raw_os_error() {
            // SAFETY: the function only computes.
            Some(errno) => Self::from_raw(unsafe { uv_sys::uv_translate_sys_error(errno) }),
            None => error.downcast().unwrap_or_else(Self::other),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match (&error.detail, error.code.errno()) {
            (Detail::None | Detail::Written(0), Some(errno)) => Self::from_raw_os_error(errno),
            _ => Self::new(error.kind(), error),
        }
    }
}
