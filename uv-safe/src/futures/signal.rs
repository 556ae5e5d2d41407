//! Waiting for a signal, in async code. For every delivery, use [`Signal::signals`].

use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use uv_codegen_runtime::v1::Wrapper;
use uv_codegen_runtime::{Completion, Owned};

use crate::generated::{LoopRef, Signal};
use crate::values::{Error, ErrorCode, Promise, Result, Signum};

/// Waits for the first of `signals`, and says which that was.
///
/// The watch begins with this call, not when the future is awaited, and ends with the future. So
/// while a program shuts down after one Ctrl-C, a second one ends it.
///
/// ```no_run
/// use uv_safe::{Loop, Signum, signal};
///
/// Loop::new()?.block_on(async |lp| signal::wait(lp, [Signum::INT, Signum::TERM]).await)?;
/// # Ok::<(), uv_safe::Error>(())
/// ```
///
/// # Errors
///
/// `EINVAL` if there is no signal, or one that [`Signal::start`] refuses. `ECANCELED` if the loop is
/// closed meanwhile.
pub fn wait<I>(lp: &LoopRef, signals: I) -> impl Future<Output = Result<Signum>> + use<I>
where
    I: IntoIterator<Item = Signum>,
{
    let watches: Result<Vec<_>> = signals.into_iter().map(|it| Watch::new(lp, it)).collect();
    async move {
        let mut watches = watches?;
        if watches.is_empty() {
            let cause = "there is no signal to wait for";
            return Err(Error::new(ErrorCode::EINVAL, cause));
        }
        poll_fn(|cx| {
            let mut polls = watches
                .iter_mut()
                .map(|it| Pin::new(&mut it.heard).poll(cx));
            polls.find(Poll::is_ready).unwrap_or(Poll::Pending)
        })
        .await
    }
}

/// [`wait`] for `SIGINT`.
pub fn ctrl_c(lp: &LoopRef) -> impl Future<Output = Result<()>> + use<> {
    let signal = wait(lp, [Signum::INT]);
    async { signal.await.map(drop) }
}

struct Watch {
    heard: Completion<Result<Signum>>,
    _handle: Owned<Signal>,
}

impl Watch {
    fn new(lp: &LoopRef, signal: Signum) -> Result<Self> {
        let handle = Owned::new(Signal::new(lp)?);
        handle.obj().hide();
        let (heard, promise) = Promise::new();
        handle.start_once(signal, move |_, signal| promise.keep(signal))?;
        Ok(Self {
            heard,
            _handle: handle,
        })
    }
}
