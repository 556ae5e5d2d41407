//! What any program does with handles beside its calls, and running short of descriptors.

use uv_safe::{AnyHandle, AnyStream, Object, Owned, Scope, Weak};

use crate::driver::*;
use crate::system;

pub(super) const OPERATIONS: &[Operation] = &[
    Operation::plain("clone-reference", |call| {
        adopt(&call.object::<AnyHandle>()?);
        Some(())
    })
    .common(1),
    Operation::plain("limit-descriptors", |call| {
        system::limit_descriptors(call.one_of([0, 0, 1, 2, 3]))
    })
    .common(2),
    Operation::plain("restore-descriptors", |_| {
        system::restore_descriptors();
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
