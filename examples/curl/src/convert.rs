//! The conversions that the spec names.

use std::ffi::{c_int, c_long};
use std::ops::ControlFlow;
use std::time::Duration;

use crate::Refusal;
use crate::generated::sys;

pub(crate) const OFF: c_long = 0;
pub(crate) const ON: c_long = 1;
/// No count of bytes, so it is a failure even where there was nothing to write.
pub(crate) const WRITE_FAILED: usize = 0xFFFF_FFFF;

/// What a read, write or header callback has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// It moved this many bytes. To write fewer than all is a failure, and to read none is the end.
    Bytes(usize),
    /// Nothing. It is asked again after [`Easy::resume`](crate::Easy::resume).
    Pause,
    /// It fails the transfer.
    Abort,
}

pub(crate) fn written(flow: Flow) -> usize {
    match flow {
        Flow::Bytes(count) => count,
        Flow::Pause => sys::CURL_WRITEFUNC_PAUSE as usize,
        Flow::Abort => WRITE_FAILED,
    }
}

pub(crate) fn read(flow: Flow) -> usize {
    match flow {
        Flow::Bytes(count) => count,
        Flow::Pause => sys::CURL_READFUNC_PAUSE as usize,
        Flow::Abort => sys::CURL_READFUNC_ABORT as usize,
    }
}

pub(crate) fn go_on(flow: ControlFlow<()>) -> c_int {
    flow.is_break().into()
}

/// Rounds up, since zero means no limit.
pub(crate) fn millis<T: TryFrom<u128>>(time: Duration) -> Result<T, Refusal> {
    T::try_from(time.as_nanos().div_ceil(1_000_000)).map_err(|_| Refusal::OutOfRange)
}

pub(crate) fn delay(millis: c_long) -> Option<Duration> {
    millis.try_into().ok().map(Duration::from_millis)
}

pub(crate) fn micros(micros: i64) -> Duration {
    Duration::from_micros(micros.try_into().unwrap_or(0))
}

pub(crate) fn size(bytes: i64) -> Option<u64> {
    bytes.try_into().ok()
}
