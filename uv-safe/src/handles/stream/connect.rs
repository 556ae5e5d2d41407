//! Remembering where a stream is connecting to, for the error if that fails.

use std::cell::Cell;
use std::fmt;
use std::net::SocketAddr;

use uv_codegen_runtime::v1::{Concrete, Obj};
use uv_sys::uv_connect_t;

use super::pipe::Name;
use crate::generated::{Pipe, Tcp};
use crate::sys::addr::RawAddr;
use crate::values::Error;

/// The address of a TCP handle's connect. A handle that was accepted pays one word for it.
#[derive(Default)]
pub struct Destination(Cell<Option<Box<SocketAddr>>>);

impl fmt::Debug for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Destination").finish_non_exhaustive()
    }
}

pub(crate) fn remember(addr: RawAddr, tcp: &Tcp) {
    tcp.fields().0.set(addr.get().map(Box::new));
}

pub(crate) fn at_name(error: Error, name: &Name) -> Error {
    error.at_path(name.into_path())
}

/// # Safety
///
/// `request` is in its callback.
#[cold]
pub(crate) unsafe fn describe(error: Error, request: *mut uv_connect_t) -> Error {
    // SAFETY: the request holds its stream, whose user data is its cell.
    let stream = unsafe { Obj::borrow((*(*request).handle).data) };
    let addr = stream.downcast::<Tcp>().and_then(|it| it.fields().0.take());
    let name = stream
        .downcast::<Pipe>()
        .and_then(|it| it.fields().destination.get());
    match (error.during("connect"), addr, name) {
        (error, Some(addr), _) => error.at_address(*addr),
        (error, _, Some(name)) => at_name(error, &name),
        (error, None, None) => error,
    }
}
