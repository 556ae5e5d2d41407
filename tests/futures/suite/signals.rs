//! Waiting for a signal.

use futures_lite::future::poll_once;
use uv_safe::{ErrorCode, Signum, signal};

use super::block_on;
use crate::support::{code, in_own_process};
use crate::system::{SIGNALS, raise};

#[test]
fn a_wait_begins_with_the_call_and_says_which_came() {
    const NAME: &str = "signals::a_wait_begins_with_the_call_and_says_which_came";
    in_own_process(NAME, || {
        block_on(async |lp| {
            let either = signal::wait(lp, [SIGNALS[1], SIGNALS[0]]);
            raise(SIGNALS[0]);
            assert_eq!(either.await.unwrap(), SIGNALS[0]);
            let interrupt = signal::ctrl_c(lp);
            raise(Signum::INT);
            interrupt.await.unwrap();
            assert!(poll_once(signal::ctrl_c(lp)).await.is_none());
        });
    });
}

#[test]
fn a_wait_that_could_never_end_is_refused() {
    block_on(async |lp| {
        assert_eq!(code(signal::wait(lp, []).await), ErrorCode::EINVAL);
        let uncatchable = signal::wait(lp, [Signum::WINCH, Signum::KILL]);
        assert_eq!(code(uncatchable.await), ErrorCode::EINVAL);
    });
}
