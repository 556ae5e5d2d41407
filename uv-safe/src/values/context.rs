//! What an error was about: the operation, and its path or address.

use std::ffi::CStr;
use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Error, ErrorCode, Result};
use crate::sys;
use crate::sys::addr::RawAddr;

#[derive(Clone)]
pub(super) struct Context {
    /// Our own name for it, or a C function's.
    operation: Option<&'static str>,
    subject: Option<Arc<Subject>>,
}

enum Subject {
    Path(PathBuf),
    Paths(PathBuf, PathBuf),
    Address(SocketAddr),
    Host(String),
}

impl Context {
    pub(super) const NONE: Self = Self {
        operation: None,
        subject: None,
    };

    pub(super) fn operation(&self) -> Option<&'static str> {
        let name = self.operation?;
        let Some(name) = name.strip_prefix("uv_") else {
            return Some(name);
        };
        let families = ["tcp_", "udp_", "pipe_", "os_"];
        let name = (families.iter().find_map(|it| name.strip_prefix(it))).unwrap_or(name);
        Some(name.trim_end_matches("_ex").trim_end_matches('2'))
    }

    pub(super) fn path(&self) -> Option<&Path> {
        match self.subject.as_deref()? {
            Subject::Path(path) | Subject::Paths(path, _) => Some(path),
            _ => None,
        }
    }

    pub(super) fn address(&self) -> Option<SocketAddr> {
        match self.subject.as_deref()? {
            Subject::Address(address) => Some(*address),
            _ => None,
        }
    }
}

/// The start of the error's message.
impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.operation(), &self.subject) {
            (Some(operation), Some(subject)) => write!(f, "{operation} {subject}: "),
            (Some(operation), None) => write!(f, "{operation}: "),
            (None, Some(subject)) => write!(f, "{subject}: "),
            (None, None) => Ok(()),
        }
    }
}

/// Names are quoted, since they may be empty or hold anything.
impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => write!(f, "{path:?}"),
            Self::Paths(from, to) => write!(f, "{from:?} to {to:?}"),
            Self::Address(address) => address.fmt(f),
            Self::Host(host) => write!(f, "{host:?}"),
        }
    }
}

impl Error {
    /// Names the operation, in place of any step of it that was named.
    pub(crate) fn during(mut self, operation: &'static str) -> Self {
        self.context.operation = Some(operation);
        self
    }

    pub(crate) fn at_path(self, path: impl AsRef<Path>) -> Self {
        self.about(|| Subject::Path(path.as_ref().into()))
    }

    pub(crate) fn at_paths(self, from: &Path, to: &Path) -> Self {
        self.about(|| Subject::Paths(from.into(), to.into()))
    }

    pub(crate) fn at_address(self, address: SocketAddr) -> Self {
        self.about(|| Subject::Address(address))
    }

    pub(crate) fn at_host(self, host: &[u8]) -> Self {
        self.about(|| Subject::Host(String::from_utf8_lossy(host).into()))
    }

    /// `EAGAIN` is routine for those who get it, and so must cost no allocation.
    #[cold]
    fn about(mut self, subject: impl FnOnce() -> Subject) -> Self {
        if self.code() != ErrorCode::EAGAIN {
            self.context.subject = Some(Arc::new(subject()));
        }
        self
    }
}

/// What turns a failure of `operation` on `path` into its error.
pub(crate) fn on_path<E: Into<Error>>(
    operation: &'static str,
    path: &Path,
) -> impl FnOnce(E) -> Error {
    move |error| error.into().during(operation).at_path(path)
}

pub(crate) fn at_raw_address(error: Error, address: &RawAddr) -> Error {
    address.get().into_iter().fold(error, Error::at_address)
}

/// Names a call's path, or its second if it has named one.
pub(crate) fn and_c_path(error: Error, path: &CStr) -> Error {
    match error.path().map(Path::to_owned) {
        Some(first) => error.at_paths(&first, &path_of(path)),
        None => error.at_path(path_of(path)),
    }
}

/// A path that was made ready for C, as it was given.
pub(crate) fn path_of(text: &CStr) -> PathBuf {
    sys::text::from_bytes(text.to_bytes()).into()
}

/// Pairs a call's result with its closure, which is dropped before an error is returned. Were that
/// drop to panic during the return, Rust would leak what the error has on the heap.
pub(crate) fn or_drop<T, C>(result: Result<T>, closure: C) -> Result<(T, C)> {
    match result {
        Ok(value) => Ok((value, closure)),
        Err(error) => {
            drop(closure);
            Err(error)
        }
    }
}
