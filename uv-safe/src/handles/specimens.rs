//! Makes the handles that the generated lifecycle tests cannot make from examples. A closure that
//! holds `witness` is checked to be released.

use std::time::Duration;

use crate::generated::{FsPoll, LoopRef, Poll, Process, Tty, Udp};
use crate::handles::process::Command;
use crate::sys;

pub(crate) fn poll(lp: &LoopRef, _witness: impl Sized) -> Poll {
    Poll::new(lp, sys::net::unbound_socket().unwrap()).unwrap()
}

pub(crate) fn tty(lp: &LoopRef, _witness: impl Sized) -> Tty {
    Tty::new(lp, sys::terminal::new_master().unwrap()).unwrap()
}

pub(crate) fn fs_poll(lp: &LoopRef, witness: impl Sized + 'static) -> FsPoll {
    let watcher = FsPoll::new(lp).unwrap();
    let started = watcher.start(".", Duration::from_secs(60), move |_, _| {
        let _ = &witness;
    });
    started.map(|()| watcher).unwrap()
}

pub(crate) fn process(lp: &LoopRef, witness: impl Sized + 'static) -> Process {
    let spawned = Command::new(std::env::current_exe().unwrap())
        .args(["--list", "--exact", "no such test"])
        .stdout(crate::handles::process::Stdio::null())
        .spawn(lp, move |_, _| drop(witness));
    spawned.unwrap()
}

/// Bound, since an unbound one would receive on every interface.
pub(crate) fn udp(lp: &LoopRef, _witness: impl Sized) -> Udp {
    let udp = Udp::new(lp).unwrap();
    udp.bind(([127, 0, 0, 1], 0).into()).unwrap();
    udp
}
