//! Weak references, owners, scopes, downcasts and the registry.

use std::collections::HashSet;

use uv_safe::{AnyHandle, AnyStream, Idle, Loop, Owned, Phase, Pipe, Scope, Tcp, Timer};
use uv_safe::{ErrorCode, Result, assert_nothing_left, live_objects, prelude::*};

use super::{HOUR, NOW};
use crate::support::{panic_of, with_loop};

#[test]
fn a_weak_reference_upgrades_until_finalization() {
    let weak = assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        let weak = Timer::new(&lp).unwrap().downgrade();
        let timer = weak.clone().upgrade().unwrap();
        assert_eq!(timer.ref_count(), 2);
        timer.close();
        assert_eq!(weak.upgrade().as_ref(), Some(&timer));
        lp.run().unwrap();
        assert!(weak.upgrade().is_none());
        weak
    });
    assert!(weak.upgrade().is_none());
}

#[test]
fn owners_close_on_drop_unless_they_give_the_handle_up() {
    with_loop(|lp| {
        let mut owners: Vec<Owned<Timer>> =
            (0..3).map(|_| Timer::new(lp).unwrap().into()).collect();
        owners[0].start(HOUR, NOW, |_| unreachable!()).unwrap();
        let lent: Vec<Timer> = owners.iter().map(Owned::to_ref).collect();
        let kept = owners.pop().unwrap().into_inner();
        drop(owners[0].to_ref());
        assert!(lent.iter().all(Timer::is_open));
        drop(owners);
        assert_eq!(
            Vec::from_iter(lent.iter().map(Timer::is_open)),
            [false, false, true]
        );
        drop(Owned::new(kept));
    });
}

#[test]
fn an_owner_may_outlive_its_loop() {
    assert_nothing_left(|| {
        let mut lp = Loop::new().unwrap();
        lp.close_on_drop();
        let owner = Owned::new(Timer::new(&lp).unwrap());
        drop(lp);
        assert_eq!(owner.record().phase, Phase::Closed);
    });
}

#[test]
fn a_scope_closes_however_it_ends() {
    with_loop(|lp| {
        let fails = || -> Result<()> {
            let scope = Scope::new();
            scope.add(Timer::new(lp)?).again()
        };
        assert_eq!(fails().unwrap_err().code(), ErrorCode::EINVAL);
        panic_of(|| {
            let scope = Scope::new();
            scope.add(Idle::new(lp).unwrap());
            panic!("inside");
        });
        assert_eq!(lp.handles().len(), 2);
        assert!(lp.handles().iter().all(Handle::is_closing));
    });
}

#[test]
fn a_scope_closes_in_reverse_order() {
    with_loop(|lp| {
        let (scope, log) = (Scope::new(), crate::support::Log::new());
        for index in 0..3 {
            let log = log.clone();
            let token = crate::support::OnDrop::new(move || log.push(index));
            let timer = scope.add(Timer::new(lp).unwrap());
            timer.start(HOUR, NOW, move |_| token.hold()).unwrap();
        }
        drop(scope);
        lp.run().unwrap();
        // libuv finalizes the handle that was closed last first.
        assert_eq!(log.take(), [0, 1, 2]);
    });
}

#[test]
fn handles_move_out_of_nested_scopes() {
    with_loop(|lp| {
        let outer = Scope::new();
        let inner = outer.nested();
        let timers = [(); 3].map(|()| inner.add(Timer::new(lp).unwrap()));
        let open = || timers.each_ref().map(Timer::is_open);
        assert!(inner.promote(&timers[0]) && inner.release(&timers[1]));
        assert!(!inner.promote(&timers[1]) && !outer.promote(&timers[0]));
        drop(inner);
        assert_eq!(open(), [true, true, false]);
        drop(outer);
        assert_eq!(open(), [false, true, false]);
        timers[1].close();
    });
}

#[test]
fn downcasts_are_checked_and_keep_identity() {
    with_loop(|lp| {
        let tcp = Tcp::new(lp).unwrap();
        let (handle, stream) = (AnyHandle::from(tcp.clone()), AnyStream::from(tcp.clone()));
        assert_eq!(handle.downcast(), Some(tcp.clone()));
        assert_eq!(handle.downcast(), Some(stream.clone()));
        assert!(handle.downcast::<Timer>().is_none() && stream.downcast::<Pipe>().is_none());
        assert_eq!(AnyHandle::from(stream.clone()), handle);
        assert_eq!((handle.id(), stream.write_queue_size()), (tcp.id(), 0));

        let timer = AnyHandle::from(Timer::new(lp).unwrap());
        assert!(timer != handle && timer.downcast::<AnyStream>().is_none());
        [timer, handle].iter().for_each(Handle::close);
    });
}

#[test]
fn the_registry_describes_each_handle() {
    with_loop(|lp| {
        let (timer, line) = (Timer::new(lp).unwrap(), line!());
        assert_eq!(lp.objects(), [timer.record()]);
        assert_eq!(timer.record().phase, Phase::Stopped);
        timer.start(HOUR, NOW, |_| unreachable!()).unwrap();
        let record = live_objects().pop().unwrap();
        assert_eq!((record.type_name, record.phase), ("Timer", Phase::Active));
        assert_eq!((record.id, record.ref_count), (timer.id(), 2));
        assert_eq!(
            (record.made_at.file(), record.made_at.line()),
            (file!(), line)
        );
        assert!(format!("{timer:?}").ends_with("(active, 2 references)"));
        timer.close();
    });
}

#[test]
fn a_reused_address_has_a_new_identity() {
    let mut ids = HashSet::new();
    for _ in 0..3 {
        with_loop(|lp| {
            for _ in 0..10 {
                assert!(ids.insert(Owned::new(Timer::new(lp).unwrap()).id()));
                lp.run().unwrap();
            }
        });
    }
}

#[test]
fn the_test_helper_names_what_is_left_even_if_closed() {
    with_loop(|lp| {
        let before = Owned::new(Idle::new(lp).unwrap());
        let mut kept = None;
        let message = panic_of(|| {
            assert_nothing_left(|| {
                kept.insert(Timer::new(lp).unwrap()).close();
                lp.run().unwrap();
            });
        });
        assert!(message.contains(&format!("Timer made at {}", file!())));
        assert!(message.contains("closed, 1 reference") && !message.contains("Idle"));
        drop(before);
    });
}
