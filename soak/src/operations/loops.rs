//! Making, running and ending loops.

use std::thread;
use std::time::Duration;

use uv_codegen_runtime::v1::discard;
use uv_safe::{ErrorCode, Handle, Idle, Loop, LoopRef, Object, Owned, Phase};

use crate::driver::*;

pub(crate) static NEW_LOOP: Operation = Operation::plain("Loop::new", |call| {
    let mut lp = call.settle(reach!(Loop::new()))?;
    reach!(Loop::close_on_drop(&mut lp));
    adopt(&reach!(Loop::to_ref(&lp)));
    hold(lp);
    Some(())
})
.common(1);

pub(super) const OPERATIONS: &[Operation] = &[
    NEW_LOOP,
    Operation::plain("Loop::run_nowait", |call| {
        call.with(|lp: &mut Loop| call.settle(reach!(Loop::run_nowait(lp))).map(keep))?
    })
    .common(20),
    Operation::plain("Loop::run_once", |call| {
        call.with(|lp: &mut Loop| {
            let _limit = limit_turns(lp, 1)?;
            call.settle(reach!(Loop::run_once(lp))).map(keep)
        })?
    })
    .common(2),
    Operation::plain("Loop::run", |call| {
        call.with(|lp: &mut Loop| {
            let _limit = limit_turns(lp, call.one_of([2, 3, 5]))?;
            call.settle(reach!(Loop::run(lp)))
        })?
    })
    .common(10),
    // Gives the thread pool time, so that its requests call back in a run and not only at the end.
    Operation::plain("run-after-pool", |call| {
        call.with(|lp: &mut Loop| {
            if lp.objects().iter().any(|it| it.phase == Phase::Pending) {
                thread::sleep(Duration::from_micros(20));
            }
            call.settle(lp.run_nowait()).map(keep)
        })?
    })
    .common(6),
    Operation::plain("Loop::close", close).common(1),
    Operation::plain("drop-loop", |call| call.take::<Loop>().map(drop)).common(1),
    Operation::plain("LoopRef::stop", |call| {
        reach!(LoopRef::stop(&call.receiver(&[])?));
        Some(())
    }),
    Operation::scripted("LoopRef::stop_with", |call| {
        let lp = call.receiver(&[])?;
        let error = reach!(Error::other(Cause(call.many())));
        reach!(LoopRef::stop_with(&lp, error));
        Some(())
    })
    .common(1),
    Operation::scripted("LoopRef::set_panic_handler", |call| {
        let (lp, probe) = (call.receiver(&[])?, call.many());
        reach!(LoopRef::set_panic_handler(&lp, move |panic| {
            discard(panic);
            probe.fire();
        }));
        Some(())
    })
    .common(2),
    Operation::scripted("LoopRef::set_shed_handler", |call| {
        let (lp, probe) = (call.receiver(&[])?, call.many());
        reach!(LoopRef::set_shed_handler(&lp, move |this, _| probe.fire_on(this)));
        Some(())
    })
    .about("Stream")
    .weight(1),
    Operation::plain("LoopRef::handles", |call| {
        let handles = reach!(LoopRef::handles(&call.receiver(&[])?));
        // An idle handle may be the one that ends a run.
        let others = handles.iter().filter(|it| it.downcast::<Idle>().is_none());
        others.for_each(adopt);
        Some(())
    })
    .common(1),
    Operation::plain("LoopRef::objects", |call| {
        keep(reach!(LoopRef::objects(&call.receiver(&[])?)));
        keep(reach!(live_objects()));
        Some(())
    }),
    Operation::plain("os::release_free_memory", |_| {
        keep(reach!(os::release_free_memory()));
        Some(())
    }),
    Operation::plain("make-errors", |call| {
        let status = call.one_of([-1, 0, 1, -4095, -9999, i32::MIN]);
        let plain = reach!(Error::new(ErrorCode::EINVAL, "a message"));
        let error = call.one_of([reach!(Error::from_raw(status)), plain]);
        read!(&error, Error: code, kind, bytes_written, forgotten, operation, path, address);
        let code = error.code();
        read!(code, ErrorCode: as_raw, name, message);
        let cause: Option<&Cause> = reach!(Error::downcast_ref(&error));
        look(&(cause, error.to_string()));
        Some(())
    })
    .about("LoopRef"),
];

/// Keeps a run from waiting, and stops it after `turns`.
pub(super) fn limit_turns(lp: &LoopRef, mut turns: usize) -> Option<Owned<Idle>> {
    let idle = Owned::new(Idle::new(lp).ok()?);
    let count = move |idle: &Idle| {
        turns = turns.saturating_sub(1);
        if turns == 0 {
            idle.event_loop().stop();
        }
    };
    idle.start(count).ok().map(|()| idle)
}

fn close(call: &Call<'_>) -> Option<()> {
    let lp = call.take::<Loop>()?;
    let handles = lp.handles();
    let closed = reach!(Loop::close(lp));
    if let Some(left) = handles.iter().find(|it| it.record().phase != Phase::Closed) {
        fault(format_args!("{} outlived its loop", left.record()));
    }
    call.settle(closed)
}

/// An error whose drop runs a script.
#[derive(Debug)]
struct Cause(#[expect(dead_code, reason = "it is there to be dropped")] Probe);

impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the program stopped its loop")
    }
}

impl std::error::Error for Cause {}

/// Lets a millisecond pass, which is enough for the shortest timer and for most children.
pub(super) fn sleep_and_run(call: &Call<'_>) -> Option<()> {
    thread::sleep(Duration::from_millis(1));
    call.with(|lp: &mut Loop| call.settle(lp.run_nowait()).map(keep))?
}
