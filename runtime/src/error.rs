//! Why a call failed.

use std::{fmt, io};

/// Why a wrapper turned a call down without asking C, or could make nothing of C's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The object is closing or closed.
    #[non_exhaustive]
    Closed {
        /// The object's type.
        object: &'static str,
    },
    /// The call is not allowed in the object's present state.
    #[non_exhaustive]
    WrongState {
        /// The object's type.
        object: &'static str,
        /// The state that it is in.
        state: &'static str,
    },
    /// The call is not allowed from inside a callback of the object, or of one related to it.
    #[non_exhaustive]
    InCallback {
        /// The object's type.
        object: &'static str,
    },
    /// The call would free, copy or change an object that something else depends on.
    #[non_exhaustive]
    InUse {
        /// The object's type.
        object: &'static str,
    },
    /// A tagged value is not of the kind that has this field.
    WrongKind,
    /// The function is variadic, and its spec does not say what C would read.
    Unchecked,
    /// C gave a null pointer in place of an object or a value.
    Null,
    /// Text holds a NUL byte, which C would take for its end.
    InteriorNul,
    /// A number does not fit the type that it must have.
    OutOfRange,
    /// The library belongs to the thread that used it first, which is another.
    WrongThread,
}

impl Refusal {
    #[inline]
    pub(crate) fn closed(object: &'static str) -> Self {
        Self::Closed { object }
    }

    pub(crate) fn in_use(object: &'static str) -> Self {
        Self::InUse { object }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed { object } => write!(f, "the {object} is closed"),
            Self::WrongState { object, state } => {
                write!(f, "not allowed while the {object} is {state}")
            }
            Self::InCallback { object } => {
                write!(f, "not allowed from inside a callback of the {object}")
            }
            Self::InUse { object } => write!(f, "not allowed while the {object} is in use"),
            Self::WrongKind => f.write_str("the value is of another kind"),
            Self::Unchecked => {
                f.write_str("the spec does not say which variadic arguments this call takes")
            }
            Self::Null => f.write_str("the C library could not make the object"),
            Self::InteriorNul => f.write_str("the text contains a NUL byte"),
            Self::OutOfRange => f.write_str("a number is out of range"),
            Self::WrongThread => f.write_str("the library belongs to another thread"),
        }
    }
}

impl std::error::Error for Refusal {}

/// The error type of a binding whose spec names none of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    cause: Cause,
    /// The library's own words.
    message: Option<Box<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Refused(Refusal),
    Code(i64, Option<&'static str>),
}

impl Error {
    #[cold]
    pub(crate) fn from_code(code: i64, family: Option<&'static str>) -> Self {
        Self {
            cause: Cause::Code(code, family),
            message: None,
        }
    }

    /// Takes `message` for its words, unless that is empty.
    #[doc(hidden)]
    #[must_use]
    pub fn saying(mut self, message: Option<String>) -> Self {
        let message = message.filter(|message| !message.is_empty());
        self.message = message.map(String::into_boxed_str).or(self.message);
        self
    }

    /// The status that C reported, if the error came from C.
    pub fn code(&self) -> Option<i64> {
        match self.cause {
            Cause::Code(code, _) => Some(code),
            Cause::Refused(_) => None,
        }
    }

    /// The name of the spec's `[status]` table that the code belongs to; `None` for `[errors]`.
    pub fn family(&self) -> Option<&'static str> {
        match self.cause {
            Cause::Code(_, family) => family,
            Cause::Refused(_) => None,
        }
    }

    /// What the C library said of the failure, if it has words for it.
    pub fn message(&self) -> Option<&str> {
        self.message.as_deref()
    }

    /// Why the wrapper turned the call down, if it did.
    pub fn refusal(&self) -> Option<Refusal> {
        match self.cause {
            Cause::Refused(refusal) => Some(refusal),
            Cause::Code(..) => None,
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self {
            cause: Cause::Refused(refusal),
            message: None,
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.cause, &self.message) {
            (Cause::Refused(refusal), None) => refusal.fmt(f),
            (Cause::Refused(refusal), Some(message)) => write!(f, "{refusal}: {message}"),
            (Cause::Code(code, _), Some(message)) => write!(f, "{message} (code {code})"),
            (Cause::Code(code, _), None) => write!(f, "the C library reported code {code}"),
        }
    }
}

impl std::error::Error for Error {}

/// A request that was turned down, with the buffer that it would have taken.
pub struct Refused<B, E = Error> {
    error: E,
    buffer: B,
}

impl<B, E> Refused<B, E> {
    /// Pairs an error with the buffer to hand back.
    pub fn new(error: E, buffer: B) -> Self {
        Self { error, buffer }
    }

    /// Why the request was turned down.
    pub fn error(&self) -> &E {
        &self.error
    }

    /// Gives up the error and drops the buffer.
    pub fn into_error(self) -> E {
        self.error
    }

    /// Gives up the buffer and drops the error.
    pub fn into_buffer(self) -> B {
        self.buffer
    }

    /// Gives up both.
    pub fn into_parts(self) -> (E, B) {
        (self.error, self.buffer)
    }
}

impl<B, E: fmt::Debug> fmt::Debug for Refused<B, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Refused")
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}

impl<B, E: fmt::Display> fmt::Display for Refused<B, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<B, E: std::error::Error> std::error::Error for Refused<B, E> {}

impl<B> From<Refused<B>> for Error {
    fn from(refused: Refused<B>) -> Self {
        refused.error
    }
}

impl<B, E: Into<io::Error>> From<Refused<B, E>> for io::Error {
    fn from(refused: Refused<B, E>) -> Self {
        refused.error.into()
    }
}
