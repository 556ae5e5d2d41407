//! Leaving the loop its turns while changes keep coming.
//!
//! libuv reads the kernel's events until there are none, which is never if each callback takes as
//! long as the next change. So a watcher gets so many in a turn, and the rest wait here.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use uv_codegen_runtime::Object;
use uv_codegen_runtime::v1::{Concrete, Wrapper};

use crate::generated::fs_event::CHANGE_SLOT;
use crate::generated::{FsEvent, Handle, Idle};
use crate::requests::fs::Change;
use crate::values::Result;

const PER_TURN: u8 = 32;
/// Past this many, changes are dropped, as they are past a quarter of it in Linux's own queue.
const CAPACITY: usize = 65_536;

#[derive(Debug, Default)]
pub(super) struct Pace {
    /// How many were delivered in this turn. While that is not zero, a hidden handle waits for the next.
    delivered: Cell<u8>,
    pub(super) backlog: RefCell<VecDeque<Change>>,
}

/// Returns the change if it is to be delivered now.
pub(super) fn admit(watcher: &FsEvent, change: Change) -> Option<Change> {
    let Pace { delivered, backlog } = &watcher.fields().pace;
    // Only a loop that is ending refuses, and that has closed the watcher.
    if delivered.get() == 0 && await_turn(watcher).is_err() {
        return None;
    }
    let mut backlog = backlog.borrow_mut();
    if backlog.is_empty() && delivered.get() < PER_TURN {
        delivered.set(delivered.get() + 1);
        return Some(change);
    }
    if backlog.len() < CAPACITY && backlog.back() != Some(&change) {
        backlog.push_back(change);
    }
    None
}

fn await_turn(watcher: &FsEvent) -> Result<()> {
    let (idle, watcher) = (Idle::new(watcher.event_loop())?, watcher.downgrade());
    idle.obj().hide();
    idle.unref()?;
    idle.start(move |idle| {
        if !(watcher.upgrade().filter(FsEvent::is_open)).is_some_and(|it| catch_up(&it)) {
            idle.close();
        }
    })
}

/// Begins a turn, and returns whether any of the backlog was delivered in it.
fn catch_up(watcher: &FsEvent) -> bool {
    let Pace { delivered, backlog } = &watcher.fields().pace;
    delivered.set(0);
    for change in std::iter::from_fn(|| backlog.borrow_mut().pop_front()).take(PER_TURN.into()) {
        delivered.set(delivered.get() + 1);
        // SAFETY: the slot holds a closure of this signature. It is skipped once the handle closes.
        unsafe { CHANGE_SLOT.call::<(Result<Change>,), ()>(watcher.obj(), (Ok(change),), ()) };
    }
    delivered.get() != 0
}
