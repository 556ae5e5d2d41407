//! Why a call failed.

use std::fmt;

use uv_codegen_runtime::Refusal;

use crate::Type;

/// The result of a hand-written method. `?` converts a generated method's error.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// SQLite reported a failure, or the binding refused the call.
    Sqlite(uv_codegen_runtime::Error),
    /// The text has no statement.
    NoStatement,
    /// The text has more than one statement.
    MultipleStatements,
    /// A query that should give a row gave none.
    NoRows,
    /// A statement that should give no rows gave one.
    UnexpectedRow,
    /// The statement has another number of parameters.
    ParameterCount {
        /// How many it has.
        expected: usize,
        /// How many were given.
        given: usize,
    },
    /// The statement has no parameter of this name.
    NoSuchParameter(String),
    /// The row has no column of this name or index.
    NoSuchColumn(String),
    /// The function has no argument at this index.
    NoSuchArgument(usize),
    /// A value's type does not convert to the one that was asked for.
    WrongType {
        /// The value's type.
        found: Type,
        /// The Rust type.
        wanted: &'static str,
    },
    /// Stored text is not UTF-8.
    Utf8(std::string::FromUtf8Error),
    /// A function or a conversion of the user's failed.
    User(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// SQLite's code, such as [`SQLITE_BUSY`](crate::SQLITE_BUSY), if the error is SQLite's.
    pub fn code(&self) -> Option<i32> {
        match self {
            Self::Sqlite(error) => error.code()?.try_into().ok(),
            _ => None,
        }
    }

    /// Why the binding turned the call down, if it did.
    pub fn refusal(&self) -> Option<Refusal> {
        match self {
            Self::Sqlite(error) => error.refusal(),
            _ => None,
        }
    }
}

impl From<uv_codegen_runtime::Error> for Error {
    #[inline]
    fn from(error: uv_codegen_runtime::Error) -> Self {
        Self::Sqlite(error)
    }
}

impl From<Refusal> for Error {
    #[inline]
    fn from(refusal: Refusal) -> Self {
        Self::Sqlite(refusal.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sqlite(error) => error.fmt(f),
            Self::NoStatement => f.write_str("the text has no statement"),
            Self::MultipleStatements => {
                f.write_str("the text has several statements; use `execute_batch`")
            }
            Self::NoRows => f.write_str("the query gave no rows"),
            Self::UnexpectedRow => f.write_str("the statement gave a row; use `query`"),
            Self::ParameterCount { expected, given } => {
                write!(
                    f,
                    "the statement takes {expected} parameters, but got {given}"
                )
            }
            Self::NoSuchParameter(name) => write!(f, "there is no parameter {name}"),
            Self::NoSuchColumn(column) => write!(f, "there is no column {column}"),
            Self::NoSuchArgument(index) => write!(f, "there is no argument {index}"),
            Self::WrongType { found, wanted } => write!(f, "cannot read {found:?} as {wanted}"),
            Self::Utf8(error) => write!(f, "the text is not UTF-8: {error}"),
            Self::User(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
