//! All that the running program holds, and the running of its scripts.
//!
//! Any call into the library and any drop may run a script, so nothing here is borrowed meanwhile.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::program::Step;
use super::report::{DEPTH, look, trace};
use crate::core::cell::Obj;
use crate::core::trap::discard;
use crate::core::weak::WeakObj;
use crate::object::Object;
use crate::record::ObjectId;

/// How many steps a program may run. Callbacks that start each other end when it is used up.
pub(super) const FUEL: usize = 160;

/// How many results a program keeps. Its callbacks may get thousands, and each search for a value
/// looks at all of them.
const ROOM: usize = 4 * FUEL;

/// A value, and the function that reads it again if it points into C's memory.
type Value = (Box<dyn Any>, Option<fn(&dyn Any)>);

thread_local! {
    /// The program's references.
    pub(super) static OBJECTS: RefCell<Vec<Obj>> = const { RefCell::new(Vec::new()) };
    /// Every object that it has had, in order, if it is being written as Rust or was pasted.
    pub(super) static NUMBERED: RefCell<Option<Vec<(ObjectId, WeakObj)>>> = const { RefCell::new(None) };
    /// Everything else that it holds: loops, futures, tokens, files, peers and so on.
    static VALUES: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
    /// The object that each running script is about.
    static FOCUS: RefCell<Vec<Option<Obj>>> = const { RefCell::new(Vec::new()) };
    /// Zero on every thread but the program's, so that no script runs there.
    pub(super) static STEPS_LEFT: Cell<usize> = const { Cell::new(0) };
    /// Performs one step.
    pub(super) static PERFORM: Cell<fn(&Step)> = const { Cell::new(|_| ()) };
}

/// The payload of a panic that a program asked for.
#[derive(Debug)]
pub struct Planted;

/// Panics, without the hook that takes a panic for a fault.
pub fn plant(payload: impl Any + Send) -> ! {
    resume_unwind(Box::new(payload))
}

/// Runs `code`, and ends a panic that comes out of it.
pub fn contain(code: impl FnOnce()) {
    if let Err(panic) = catch_unwind(AssertUnwindSafe(code)) {
        trace(format_args!("  (a panic ends here)"));
        discard(panic);
    }
}

/// Runs steps that are about `focus`. A panic in one ends them, and goes on to the caller.
pub(super) fn run(steps: &[Step], focus: Option<&Obj>) {
    if steps.is_empty() {
        return;
    }
    let depth = DEPTH.replace(FOCUS.with_borrow(Vec::len));
    FOCUS.with_borrow_mut(|stack| stack.push(focus.cloned()));
    let _leave = crate::core::offer::defer(|| {
        DEPTH.set(depth);
        drop(FOCUS.with_borrow_mut(Vec::pop));
    });
    let run_all = || {
        for step in steps {
            if STEPS_LEFT.replace(STEPS_LEFT.get().saturating_sub(1)) > 0 {
                trace(format_args!("{}", step.name));
                PERFORM.get()(step);
            }
        }
    };
    // A second panic must not leave a destructor: that aborts in any Rust program.
    if std::thread::panicking() {
        contain(run_all)
    } else {
        run_all()
    }
}

pub(super) fn focus() -> Option<Obj> {
    FOCUS.with_borrow(|stack| stack.last().cloned().flatten())
}

/// Gives the program a reference to `object`. Objects are numbered from 0, as they come.
pub fn adopt(object: &impl Object) {
    trace(format_args!("  -> {:?}", object.obj()));
    if number_of(object.obj()).is_none() {
        NUMBERED.with_borrow_mut(|all| {
            all.as_mut()
                .map(|all| all.push((object.id(), object.obj().downgrade())))
        });
    }
    OBJECTS.with_borrow_mut(|objects| objects.push(object.obj().clone()));
}

pub(super) fn number_of(obj: &Obj) -> Option<usize> {
    NUMBERED.with_borrow(|all| {
        all.as_ref()?
            .iter()
            .position(|(id, _)| *id == ObjectId::of(obj))
    })
}

/// Reads a result, and gives it to the program if it is more than a number and there is room.
pub fn keep<T: Debug + 'static>(value: T) {
    look(&value);
    let is_useful = std::mem::needs_drop::<T>() || size_of::<T>() > 32;
    if is_useful && VALUES.with_borrow(Vec::len) < ROOM {
        hold(value);
    }
}

/// [`keep`] for a result that points into C's memory. It is read again after each step.
pub fn keep_loan<T: Debug + 'static>(value: T) {
    look(&value);
    let read = |value: &dyn Any| {
        value
            .downcast_ref::<T>()
            .into_iter()
            .for_each(|value| look(value))
    };
    VALUES.with_borrow_mut(|values| values.push((Box::new(value), Some(read))));
}

pub(super) fn read_loans() {
    VALUES.with_borrow(|values| {
        values
            .iter()
            .for_each(|(value, read)| read.iter().for_each(|read| read(&**value)))
    });
}

/// Gives the program a value.
pub fn hold(value: impl Any) {
    VALUES.with_borrow_mut(|values| values.push((Box::new(value), None)));
}

/// Takes out one of the values that `wanted` accepts, counting from the newest.
pub(super) fn take_where(
    choice: usize,
    wanted: impl Fn(&dyn Any) -> bool + Copy,
) -> Option<Box<dyn Any>> {
    VALUES.with_borrow_mut(|values| {
        let places = (0..values.len()).rev().filter(|&at| wanted(&*values[at].0));
        let choice = choice.checked_rem(places.clone().count())?;
        let place = places.clone().nth(choice)?;
        Some(values.remove(place).0)
    })
}

/// Takes out a `T`, counting from the newest.
pub fn take<T: Any>(choice: usize) -> Option<T> {
    let value = take_where(choice, |value| value.is::<T>())?;
    value.downcast().ok().map(|value| *value)
}
