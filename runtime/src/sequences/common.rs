//! What any program does beside its calls: it panics, drops things, polls and cancels.

use std::any::Any;
use std::cell::Cell;

use super::operation::Operation;
use super::pending::Pending;
use super::report::{look, traced};
use super::world::{self, OBJECTS, Planted, hold, number_of, plant};
use crate::CancelToken;

thread_local! {
    /// The running suite's `is_loop`.
    pub(super) static IS_LOOP: Cell<fn(&dyn Any) -> bool> = const { Cell::new(|_| false) };
}

/// A panic's payload that panics when it is dropped.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            plant(Planted);
        }
    }
}

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::plain("panic", |call| {
        call.makes("panic!();");
        plant(Planted)
    })
    .common(7),
    Operation::plain("panic-with-bomb", |call| {
        call.makes("panic!(); // With a payload that panics when it is dropped.");
        plant(Bomb)
    })
    .common(1),
    Operation::plain("drop-reference", |call| {
        let choice = call.choice();
        let object = OBJECTS.with_borrow_mut(|objects| {
            let from_end = choice.checked_rem(objects.len())?;
            Some(objects.remove(objects.len() - 1 - from_end))
        })?;
        call.makes(
            &number_of(&object)
                .map(|number| format!("forget({number});"))
                .unwrap_or_default(),
        );
        drop(traced("object", object));
        Some(())
    })
    .common(3),
    Operation::plain("drop-value", |call| {
        let value = world::take_where(call.choice(), |value| !IS_LOOP.get()(value))?;
        call.makes("// A result that was kept is dropped here.");
        drop(value);
        Some(())
    })
    .common(4),
];

/// Those of use only where a binding has futures, streams or tokens.
pub(super) const WAITING: &[Operation] = &[
    Operation::plain("poll-future", |call| {
        call.take::<Pending>()?.poll().map(hold)
    })
    .common(10),
    Operation::plain("drop-future", |call| {
        let pending = call.take::<Pending>()?;
        call.makes(&format!("// What {pending:?} returned is dropped here."));
        drop(pending);
        Some(())
    })
    .common(3),
    Operation::plain("cancel-future", |call| {
        call.with(|pending: &mut Pending| {
            call.makes(&format!("// What {pending:?} returned is cancelled here."));
            pending.poke();
        })
    })
    .common(2),
    Operation::plain("cancel-request", |call| {
        call.with(|token: &mut CancelToken| {
            call.makes("// A request is cancelled here.");
            look(&(token.is_pending(), token.cancel()));
        })
    })
    .common(5),
];
