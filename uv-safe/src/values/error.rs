//! The crate's one error type.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::{error, fmt, io};

use uv_codegen_runtime::Record;
use uv_codegen_runtime::Refusal;

use super::Forgotten;
use super::context::Context;
use crate::values::ErrorCode;

/// The result of anything that can fail here.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A request that was turned down, with the buffer that it would have taken.
pub type Refused<B> = uv_codegen_runtime::Refused<B, Error>;

/// Why a call or a request failed.
///
/// A call on a closed handle or loop has the code `EBADF`. A call in the wrong state has `EINVAL`,
/// or `ENOTCONN` if the stream has failed.
///
/// What the system refuses names its [operation](Self::operation), and the [path](Self::path) or
/// [address](Self::address) if it has one. Errors compare by their code:
///
/// ```
/// use uv_safe::{ErrorCode, fs};
///
/// let error = fs::read_file_blocking("/no/such").unwrap_err();
/// assert_eq!(error, ErrorCode::ENOENT);
/// assert_eq!(error.to_string(), r#"read_file "/no/such": no such file or directory (ENOENT)"#);
/// ```
#[derive(Clone)]
pub struct Error {
    code: ErrorCode,
    detail: Detail,
    pub(super) context: Context,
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
    #[inline]
    const fn with_detail(code: ErrorCode, detail: Detail) -> Self {
        let context = Context::NONE;
        Self {
            code,
            detail,
            context,
        }
    }

    /// An error that says `message` instead of the code's own words.
    pub const fn new(code: ErrorCode, message: &'static str) -> Self {
        Self::with_detail(code, Detail::Text(message))
    }

    /// Wraps any other error or message, with the code `UNKNOWN`.
    pub fn other(cause: impl Into<Box<dyn error::Error + Send + Sync>>) -> Self {
        Self::caused(ErrorCode::UNKNOWN, cause)
    }

    /// The error for a negative status from C code that follows libuv's convention.
    #[inline]
    pub const fn from_raw(status: i32) -> Self {
        Self::with_detail(ErrorCode(status), Detail::None)
    }

    pub(crate) fn caused(
        code: ErrorCode,
        cause: impl Into<Box<dyn error::Error + Send + Sync>>,
    ) -> Self {
        Self::with_detail(code, Detail::Cause(cause.into().into()))
    }

    pub(crate) fn after_writing(self, bytes: usize) -> Self {
        let detail = Detail::Written(bytes);
        Self { detail, ..self }
    }

    /// The same failure under another code.
    pub(crate) fn recoded(self, code: ErrorCode) -> Self {
        Self { code, ..self }
    }

    /// The cause.
    #[inline]
    pub const fn code(&self) -> ErrorCode {
        self.code
    }

    /// What was being done, such as `rename` or `connect`. It is for people, and may be reworded.
    pub fn operation(&self) -> Option<&str> {
        self.context.operation()
    }

    /// The file, socket or program that it was done to; of two, the first.
    pub fn path(&self) -> Option<&Path> {
        self.context.path()
    }

    /// The address that it was done to.
    pub fn address(&self) -> Option<SocketAddr> {
        self.context.address()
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
        match (
            self.downcast_ref::<io::Error>(),
            crate::sys::errno::kind(self.code.0),
        ) {
            (Some(original), _) => original.kind(),
            (None, Some(kind)) => kind,
            (None, None) if self.code == ErrorCode::EOF => io::ErrorKind::UnexpectedEof,
            (None, None) => io::ErrorKind::Other,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let code = self.code;
        self.context.fmt(f)?;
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

impl PartialEq<ErrorCode> for Error {
    fn eq(&self, code: &ErrorCode) -> bool {
        self.code == *code
    }
}

/// Compares the codes, so that results can be compared. With `UNKNOWN`, the words must agree too.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
            && (self.code != ErrorCode::UNKNOWN || self.to_string() == other.to_string())
    }
}

impl Eq for Error {}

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
        Self::with_detail(code, Detail::Refused(refusal))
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
            Some(errno) => {
                // SAFETY: the function only computes.
                Self::from_raw(unsafe { crate::sys::libuv::uv_translate_sys_error(errno) })
            }
            None => error.downcast().unwrap_or_else(Self::other),
        }
    }
}

/// An error of the system's keeps its `raw_os_error`, and so has no room for the operation or path.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match (&error.detail, error.code.errno()) {
            (Detail::None | Detail::Written(0), Some(errno)) => Self::from_raw_os_error(errno),
            _ => Self::new(error.kind(), error),
        }
    }
}
