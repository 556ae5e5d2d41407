//! The hand-written functions of the simple handles.

use uv_safe::{AnyHandle, Async, AsyncSender, Signal};

use crate::driver::*;
use crate::{supply, system};

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::scripted("Signal::start_once", |call| {
        let (this, signal) = (call.receiver::<Signal>(&[])?, supply::watched_signum(call)?);
        let probe = call.many();
        call.needs_open(&this);
        call.settle(reach!(Signal::start_once(&this, signal, move |this, _| {
            probe.fire_on(this)
        })))
    }),
    Operation::scripted("Timer::once", |call| {
        let (lp, delay, probe) = (call.object()?, supply::millis(call)?, call.many());
        call.needs_open(&lp);
        let timer = call.settle(reach!(Timer::once(&lp, delay, move |_| probe.fire())));
        timer.as_ref().map(adopt)
    }),
    Operation::scripted("HandleExt::with_fd", |call| {
        let (this, probe) = (call.receiver::<AnyHandle>(&[])?, call.once());
        call.needs_open(&this);
        call.settle(reach!(HandleExt::with_fd(&this, |fd| {
            probe.fire();
            look(&fd.try_clone_to_owned());
        })))
    })
    .about("Handle")
    .weight(1),
    Operation::plain("raise-signal", |call| {
        let number = reach!(Signum::as_raw(traced(
            "signal",
            supply::harmless_signum(call)?
        )));
        system::raise(number);
        Some(())
    })
    .about("Signal")
    .weight(10),
    Operation::plain("Async::sender", |call| {
        keep(reach!(Async::sender(&call.receiver::<Async>(&[])?)));
        Some(())
    })
    .weight(4),
    Operation::plain("AsyncSender::is_closed", |call| {
        call.with(|sender: &mut AsyncSender| keep(reach!(AsyncSender::is_closed(sender))))
    })
    .about("Async"),
    Operation::plain("AsyncSender::send", |call| {
        call.with(|sender: &mut AsyncSender| call.settle(reach!(AsyncSender::send(sender))))?
    })
    .about("Async"),
    // The sends race with whatever the script does.
    Operation::scripted("send-from-thread", |call| {
        let sender = call.receiver::<Async>(&[])?.sender();
        let send = || (0..8).for_each(|_| drop(sender.send()));
        std::thread::scope(|scope| {
            let thread = scope.spawn(send);
            contain(|| call.many().fire());
            thread.join().ok()
        })
    })
    .about("Async")
    .weight(1),
];
