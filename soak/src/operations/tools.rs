//! What any program does beside its calls: it panics, drops things, polls and runs short.

use std::any::Any;

use uv_safe::{AnyHandle, AnyStream, CancelToken, Loop, Object, Owned, Scope, Weak};

use crate::driver::*;
use crate::pending::Pending;
use crate::report::fault;
use crate::sandbox;
use crate::world::{self, OBJECTS, Planted, plant};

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
    Operation::plain("panic", |_| plant(Planted)).common(7),
    Operation::plain("panic-with-bomb", |_| plant(Bomb)).common(1),
    Operation::plain("drop-reference", |call| {
        let choice = call.choice();
        let object = OBJECTS.with_borrow_mut(|objects| {
            let from_end = choice.checked_rem(objects.len())?;
            Some(objects.remove(objects.len() - 1 - from_end))
        })?;
        drop(traced("object", object));
        Some(())
    })
    .common(3),
    Operation::plain("clone-reference", |call| {
        adopt(&call.object::<AnyHandle>()?);
        Some(())
    })
    .common(1),
    Operation::plain("drop-value", |call| {
        world::take_where(call.choice(), |value: &dyn Any| !value.is::<Loop>()).map(drop)
    })
    .common(4),
    Operation::plain("poll-future", |call| {
        call.take::<Pending>()?.poll().map(hold)
    })
    .common(10),
    Operation::plain("drop-future", |call| call.take::<Pending>().map(drop)).common(3),
    Operation::plain("cancel-future", |call| {
        call.with(|pending: &mut Pending| pending.poke())
    })
    .common(2),
    Operation::plain("cancel-request", |call| {
        call.with(|token: &mut CancelToken| look(&(token.is_pending(), token.cancel())))
    })
    .common(5),
    Operation::plain("limit-descriptors", |call| {
        sandbox::limit_descriptors(call.one_of([0, 0, 1, 2, 3]))
    })
    .common(2),
    Operation::plain("restore-descriptors", |_| {
        sandbox::restore_descriptors();
        Some(())
    })
    .common(2),
    Operation::plain("wait-for-timer", super::loops::sleep_and_run).about("Timer"),
    Operation::plain("describe", |call| {
        let handle = call.object::<AnyHandle>()?;
        look(&(handle.id(), handle.ref_count(), handle.record()));
        handle.downcast::<AnyStream>().iter().for_each(adopt);
        Some(())
    })
    .about("Handle"),
    Operation::plain("downgrade", |call| {
        keep(call.object::<AnyHandle>()?.downgrade());
        Some(())
    })
    .common(2),
    Operation::plain("upgrade", |call| {
        let handle = call.with(|weak: &mut Weak<AnyHandle>| weak.upgrade())??;
        if handle.record().phase == uv_safe::Phase::Closed {
            fault("a weak reference gave a finalized handle");
        }
        adopt(&handle);
        Some(())
    })
    .common(2),
    Operation::plain("own", |call| {
        keep(Owned::new(call.object::<AnyHandle>()?));
        Some(())
    })
    .about("Handle"),
    Operation::plain("disown", |call| {
        adopt(&call.take::<Owned<AnyHandle>>()?.into_inner());
        Some(())
    })
    .about("Handle"),
    Operation::scripted("scope", |call| {
        let outer = Scope::new();
        let inner = outer.nested();
        let first = inner.add(call.object::<AnyHandle>()?);
        let second = inner.add(call.object::<AnyHandle>()?);
        look(&(
            call.flag() && inner.promote(&first),
            call.flag() && inner.release(&second),
        ));
        call.many().fire();
        Some(())
    })
    .about("Handle")
    .weight(1),
];
