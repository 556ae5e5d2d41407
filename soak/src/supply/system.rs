//! Terminals, users and the resolver.

use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;

use uv_safe::Signum;
use uv_safe::dns::{AddrInfoFlags, Hints, NameInfoFlags, SocketType};
use uv_safe::terminal::TtyMode;

use crate::driver::*;
use crate::peer::Peer;

/// Usually one side of a new pseudo-terminal. The program gets the other.
pub(crate) fn terminal(call: &Call<'_>) -> Option<OwnedFd> {
    let choice = call.choice() % 8;
    if choice == 7 {
        return super::descriptor(call);
    }
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NOCTTY);
    let master = OwnedFd::from(options.open("/dev/ptmx").ok()?);
    let access = [libc::O_RDWR, libc::O_RDONLY, libc::O_WRONLY][choice.saturating_sub(4)];
    let flags = access | libc::O_NOCTTY | libc::O_CLOEXEC;
    // SAFETY: both calls take a master's descriptor, and the second returns a new one of ours.
    let slave = unsafe {
        libc::unlockpt(master.as_raw_fd());
        let fd = libc::ioctl(master.as_raw_fd(), libc::TIOCGPTPEER, flags);
        (fd >= 0).then(|| OwnedFd::from_raw_fd(fd))?
    };
    let (ours, theirs) = if choice == 1 {
        (master, slave)
    } else {
        (slave, master)
    };
    Peer::hold(theirs).map(|()| ours)
}

/// For `Process::kill`, which reaches only the program's own child.
pub(crate) fn signum_signal(call: &Call<'_>) -> Option<Signum> {
    Some(call.one_of([Signum::KILL, Signum::TERM, Signum::WINCH]))
}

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
