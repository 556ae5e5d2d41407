//! Times, paths, signals and buffers.

use std::io::IoSlice;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use uv_safe::Signum;

use crate::buffers::{Buffer, Lender};
use crate::driver::*;
use crate::{sandbox, system};

/// More than fits in the sockets that the tester makes.
const LARGE: usize = 12_000;

static BYTES: [u8; LARGE] = [Buffer::BYTE; LARGE];

pub(crate) fn bool(call: &Call<'_>) -> Option<bool> {
    Some(call.flag())
}

pub(crate) fn millis(call: &Call<'_>) -> Option<Duration> {
    let (zero, tick) = (Duration::ZERO, Duration::from_nanos(1));
    Some(call.one_of([
        zero,
        zero,
        zero,
        tick,
        Duration::from_secs(3600),
        Duration::MAX,
    ]))
}

/// A path in the temporary folder, which may be missing or malformed.
pub(super) fn plain_path(call: &Call<'_>) -> Option<PathBuf> {
    static TOO_LONG: LazyLock<String> = LazyLock::new(|| "n".repeat(300));
    let usual = ["file", "dir", "new", "link", "dir/inner", "dir/new"];
    let odd = ["file/new", "dir/", "a\0b", "newXXXXXX", &TOO_LONG];
    sandbox::path(match call.choice() {
        choice @ ..224 => usual[choice % usual.len()],
        choice => odd[choice % odd.len()],
    })
}

pub(crate) fn path(call: &Call<'_>) -> Option<Lender<PathBuf>> {
    lent(call, plain_path(call))
}

pub(super) fn lent<T>(call: &Call<'_>, value: Option<T>) -> Option<Lender<T>> {
    Some(Lender::new(value?, call.probe(Kind::Buffer)))
}

pub(crate) fn harmless_signum(call: &Call<'_>) -> Option<Signum> {
    let number = call.one_of(system::HARMLESS_SIGNALS);
    outcome(reach!(Signum::new(number)))
}

pub(crate) fn watched_signum(call: &Call<'_>) -> Option<Signum> {
    let harmless = harmless_signum(call)?;
    Some(match call.choice() {
        ..224 => harmless,
        _ => call.one_of(system::REFUSED_SIGNALS),
    })
}

fn any_length(call: &Call<'_>) -> usize {
    call.one_of([1, LARGE, 0, 16, 17, LARGE])
}

pub(crate) fn write_buffer(call: &Call<'_>) -> Option<Buffer> {
    Some(Buffer::new(call.probe(Kind::Buffer), any_length(call)))
}

/// libuv has room for four in the request, and allocates for more.
pub(crate) fn write_buffers(call: &Call<'_>) -> Option<Vec<Buffer>> {
    let count = call.one_of([2, 0, 1, 5, 9]);
    (0..count).map(|_| write_buffer(call)).collect()
}

pub(crate) fn write_slice(call: &Call<'_>) -> Option<&'static [u8]> {
    Some(&BYTES[..any_length(call)])
}

pub(crate) fn write_slices(call: &Call<'_>) -> Option<Vec<IoSlice<'static>>> {
    let count = call.one_of([2, 0, 1, 5, 9]);
    let slices = (0..count).map(|_| write_slice(call).map(IoSlice::new));
    slices.collect()
}
