//! Terminals, users and the resolver.

use uv_safe::Signum;
use uv_safe::dns::{AddrInfoFlags, Hints, NameInfoFlags, SocketType};
use uv_safe::terminal::TtyMode;

use crate::driver::*;
use crate::peer::Peer;
use crate::system::{self, OwnedFd};

/// Usually a new terminal. The program gets its other side.
pub(crate) fn terminal(call: &Call<'_>) -> Option<OwnedFd> {
    let choice = call.choice() % 8;
    if choice == 7 {
        return super::descriptor(call);
    }
    let (ours, theirs) = system::terminal(choice)?;
    theirs.map_or(Some(()), Peer::hold_other).map(|()| ours)
}

/// For `Process::kill`, which reaches only the program's own child.
pub(crate) fn signum_signal(call: &Call<'_>) -> Option<Signum> {
    Some(call.one_of([Signum::KILL, Signum::TERM, Signum::WINCH]))
}

#[cfg(unix)]
pub(crate) fn u32_uid(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([0, 54_321, u32::MAX]))
}

/// Hints that keep the resolver from looking any name up.
pub(crate) fn hints(call: &Call<'_>) -> Option<Hints> {
    let more = call.some_of([AddrInfoFlags::PASSIVE, AddrInfoFlags::CANONICAL_NAME]);
    let flags = AddrInfoFlags::NUMERIC_HOST | more;
    let mut hints = reach!(dns::Hints::flags(reach!(dns::Hints::new()), flags));
    if call.flag() {
        let kind = call.one_of([SocketType::Stream, SocketType::Datagram]);
        hints = reach!(dns::Hints::family(hints, super::address_family(call)?));
        hints = reach!(dns::Hints::socket_type(hints, kind));
        hints = reach!(dns::Hints::protocol(hints, call.one_of([0, 6, -1])));
    }
    Some(hints)
}

pub(crate) fn optional_str_host(call: &Call<'_>) -> Option<Option<&'static str>> {
    let host = call.one_of(["127.0.0.1", "::1", "localhost", "", "1\0"]);
    Some(call.one_of([Some(host), Some(host), None]))
}

pub(crate) fn service(call: &Call<'_>) -> Option<Option<&'static str>> {
    Some(call.one_of([Some("80"), None, Some(""), Some("8\0")]))
}

/// Flags that keep the resolver from looking any address up.
pub(crate) fn name_info_flags(call: &Call<'_>) -> Option<NameInfoFlags> {
    let more = call.some_of([NameInfoFlags::NAME_REQUIRED, NameInfoFlags::DATAGRAM]);
    Some(NameInfoFlags::NUMERIC_HOST | NameInfoFlags::NUMERIC_SERVICE | more)
}

/// This process, for reading its priority.
pub(crate) fn u32_pid(call: &Call<'_>) -> Option<u32> {
    Some(call.one_of([std::process::id(), u32::MAX]))
}

pub(crate) fn tty_mode(call: &Call<'_>) -> Option<TtyMode> {
    Some(call.one_of([TtyMode::Normal, TtyMode::Raw, TtyMode::Binary]))
}
