//! The future of a one-shot callback.

use std::cell::Cell;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::core::token::CancelToken;
use crate::error::Refused;

struct Shared<T> {
    value: Cell<Option<T>>,
    waker: Cell<Option<Waker>>,
}

/// The result of a request that has already been made.
///
/// Dropping it is always safe: the request runs to its end, and its result and buffer are dropped.
#[must_use = "the request runs anyway, but its result is lost"]
pub struct Completion<T> {
    shared: Rc<Shared<T>>,
    token: Option<CancelToken>,
}

/// The end of a [`Completion`] that the callback holds.
pub struct Completer<T>(Rc<Shared<T>>);

/// A future, and the end of it for a request's callback.
pub fn completion<T>() -> (Completion<T>, Completer<T>) {
    let shared = Rc::new(Shared {
        value: Cell::new(None),
        waker: Cell::new(None),
    });
    let completer = Completer(Rc::clone(&shared));
    (
        Completion {
            shared,
            token: None,
        },
        completer,
    )
}

/// Tells a future how its request was received. An error is the result to give at once.
pub fn submitted<T>(
    mut future: Completion<T>,
    outcome: Result<Option<CancelToken>, T>,
) -> Completion<T> {
    match outcome {
        Ok(token) => future.token = token,
        Err(refused) => future.shared.value.set(Some(refused)),
    }
    future
}

/// What the future of a refused request gives: the error, and the buffer.
pub fn hand_back<T, B, E>(refused: Refused<B, E>) -> (Result<T, E>, B) {
    let (error, buffer) = refused.into_parts();
    (Err(error), buffer)
}

impl<T> Completer<T> {
    /// Gives the future its result.
    pub fn complete(self, value: T) {
        self.0.value.set(Some(value));
    }
}

impl<T> Drop for Completer<T> {
    fn drop(&mut self) {
        self.0.waker.take().into_iter().for_each(Waker::wake);
    }
}

/// What the callback form of a request returns, for a future of `T`.
pub trait Submission<T> {
    /// The request's token if it has one, or else the result to give at once.
    fn outcome(self) -> Result<Option<CancelToken>, T>;
}

/// What an accepted request returns.
pub trait Receipt {
    /// The token, if the request can be cancelled.
    fn token(self) -> Option<CancelToken>;
}

impl Receipt for () {
    fn token(self) -> Option<CancelToken> {
        None
    }
}

impl Receipt for CancelToken {
    fn token(self) -> Option<CancelToken> {
        Some(self)
    }
}

impl<R: Receipt, T, E> Submission<Result<T, E>> for Result<R, E> {
    #[inline]
    fn outcome(self) -> Result<Option<CancelToken>, Result<T, E>> {
        self.map(R::token).map_err(Err)
    }
}

impl<R: Receipt, T, B, E> Submission<(Result<T, E>, B)> for Result<R, Refused<B, E>> {
    #[inline]
    fn outcome(self) -> Result<Option<CancelToken>, (Result<T, E>, B)> {
        self.map(R::token).map_err(hand_back)
    }
}

impl<T> Completion<T> {
    /// Ties the future to the request that completes it.
    #[doc(hidden)]
    #[inline]
    pub fn of(self, request: impl Submission<T>) -> Self {
        submitted(self, request.outcome())
    }

    /// Asks for the request to be cancelled, as [`CancelToken::cancel`] does. The future still
    /// completes, and its result says what became of the request.
    pub fn cancel(&self) -> bool {
        self.token.as_ref().is_some_and(CancelToken::cancel)
    }
}

impl<T> Future for Completion<T> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        if let Some(value) = self.shared.value.take() {
            return Poll::Ready(value);
        }
        assert!(
            Rc::strong_count(&self.shared) > 1,
            "this request has no result: it was taken already, or C never called back"
        );
        self.shared.waker.set(Some(cx.waker().clone()));
        Poll::Pending
    }
}

impl<T> Drop for Completion<T> {
    fn drop(&mut self) {
        self.shared.waker.take();
    }
}

impl<T> fmt::Debug for Completion<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Completion").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Completer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Completer").finish_non_exhaustive()
    }
}
