//! Looking up a host, so that a failure can name it. libuv frees its copy before it calls back.

use uv_codegen_runtime::v1 as rt;
use uv_codegen_runtime::{CancelToken, Completion};

use super::{AddrInfo, Hints};
use crate::generated::LoopRef;
use crate::generated::dns::{look_up, look_up_blocking};
use crate::values::{Error, ErrorCode, Result};

/// Finds the addresses of a host, the port of a service, or both. One of the two must be given.
///
/// A host is a name or a numeric address, and a service a name such as `"http"` or a number up
/// to 65,535. Each has at most 1,024 bytes.
#[doc(alias = "uv_getaddrinfo")]
#[track_caller]
pub fn getaddrinfo<F: FnOnce(Result<Vec<AddrInfo>>) + 'static>(
    event_loop: &LoopRef,
    host: Option<&str>,
    service: Option<&str>,
    hints: Hints,
    callback: F,
) -> Result<CancelToken> {
    let sought = Sought::new(host, service);
    look_up(event_loop, host, service, hints, move |found| {
        callback(found.map_err(|error| sought.name(error)));
    })
}

/// [`getaddrinfo()`] as a future. The request is made at once, not when it is awaited.
#[doc(alias = "uv_getaddrinfo")]
#[track_caller]
pub fn getaddrinfo_async(
    event_loop: &LoopRef,
    host: Option<&str>,
    service: Option<&str>,
    hints: Hints,
) -> Completion<Result<Vec<AddrInfo>>> {
    let (future, completer) = rt::completion();
    let complete = move |found| completer.complete(found);
    future.of(getaddrinfo(event_loop, host, service, hints, complete))
}

/// [`getaddrinfo()`] on this thread, which waits for it.
#[doc(alias = "uv_getaddrinfo")]
pub fn getaddrinfo_blocking(
    host: Option<&str>,
    service: Option<&str>,
    hints: Hints,
) -> Result<Vec<AddrInfo>> {
    look_up_blocking(host, service, hints).map_err(|error| Sought::new(host, service).name(error))
}

/// The host, or else the service, in place: it takes no allocation of its own.
struct Sought {
    /// Room for any name that DNS can carry.
    bytes: [u8; 255],
    length: u8,
}

impl Sought {
    fn new(host: Option<&str>, service: Option<&str>) -> Self {
        let text = host.or(service).unwrap_or_default().as_bytes();
        let (mut bytes, length) = ([0; 255], u8::try_from(text.len()).unwrap_or(u8::MAX));
        bytes[..length.into()].copy_from_slice(&text[..length.into()]);
        Self { bytes, length }
    }

    fn name(&self, error: Error) -> Error {
        error.at_host(&self.bytes[..self.length.into()])
    }
}

/// # Safety
///
/// Nothing is needed: generated code expects an unsafe function, since most read the request.
pub(crate) unsafe fn of_addresses<R>(error: Error, _request: *mut R) -> Error {
    plain(error).during("getaddrinfo")
}

/// # Safety
///
/// As for [`of_addresses`].
pub(crate) unsafe fn of_names<R>(error: Error, _request: *mut R) -> Error {
    plain(error).during("getnameinfo")
}

/// Makes a cancelled lookup end with the code that every other cancelled request has.
fn plain(error: Error) -> Error {
    match error.code() {
        ErrorCode::EAI_CANCELED => error.recoded(ErrorCode::ECANCELED),
        _ => error,
    }
}
