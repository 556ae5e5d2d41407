//! Why a call failed.

use std::{fmt, io};

use crate::core::class::Class;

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
    /// The call is not allowed from inside a callback of the object, its parent or its children.
    #[non_exhaustive]
    InCallback {
        /// The object's type.
        object: &'static str,
    },
    /// A C constructor returned null.
    Null,
    /// Text holds a NUL byte, which C would take for its end.
    InteriorNul,
    /// A number does not fit the type that it must have.
    OutOfRange,
}

impl Refusal {
    #[inline]
    pub(crate) fn closed(class: &Class) -> Self {
        Self::Closed { object: class.name }
    }

    #[cold]
    pub(crate) fn wrong_state(class: &Class, state: u8) -> Self {
        let state = class
            .states
            .get(usize::from(state))
            .copied()
            .unwrap_or("in an unknown state");
        Self::WrongState {
            object: class.name,
            state,
        }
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
            Self::Null => f.write_str("the C library could not make the object"),
            Self::InteriorNul => f.write_str("the text contains a NUL byte"),
            Self::OutOfRange => f.write_str("a number is out of range"),
        }
    }
}

impl std::error::Error for Refusal {}

/// The error type of a binding whose spec names none of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Cause);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Cause {
    Refused(Refusal),
    Code(i64, Option<String>),
}

impl Error {
    pub(crate) fn from_code(code: i64, message: Option<String>) -> Self {
        Self(Cause::Code(code, message))
    }

    /// The status that C reported, if the error came from C.
    pub fn code(&self) -> Option<i64> {
        match self.0 {
            Cause::Code(code, _) => Some(code),
            Cause::Refused(_) => None,
        }
    }

    /// Why the wrapper turned the call down, if it did.
    pub fn refusal(&self) -> Option<Refusal> {
        match self.0 {
            Cause::Refused(refusal) => Some(refusal),
            Cause::Code(..) => None,
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self(Cause::Refused(refusal))
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Refused(refusal) => refusal.fmt(f),
            Cause::Code(code, Some(message)) => write!(f, "{message} (code {code})"),
            Cause::Code(code, None) => write!(f, "the C library reported code {code}"),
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
