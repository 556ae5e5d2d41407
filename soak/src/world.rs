//! All that the running program holds, and the running of its scripts.
//!
//! Any call into the library and any drop may run a script, so nothing here is borrowed meanwhile.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use uv_codegen_runtime::v1::{Obj, discard};
use uv_safe::Object;

use crate::call::Call;
use crate::program::Step;
use crate::report::{look, trace};

/// How many steps a program may run. Callbacks that start each other end when it is used up.
pub(crate) const FUEL: usize = 160;

/// How many results a program keeps. Its callbacks may get thousands, and each search for a value
/// looks at all of them.
const ROOM: usize = 4 * FUEL;

thread_local! {
    /// The program's references.
    pub(crate) static OBJECTS: RefCell<Vec<Obj>> = const { RefCell::new(Vec::new()) };
    /// Everything else that it holds: loops, futures, tokens, files, peers and so on.
    static VALUES: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
    /// The object that each running script is about.
    static FOCUS: RefCell<Vec<Option<Obj>>> = const { RefCell::new(Vec::new()) };
    /// Zero on every thread but the program's, so that no script runs there.
    pub(crate) static STEPS_LEFT: Cell<usize> = const { Cell::new(0) };
}

/// The payload of a panic that a program asked for.
pub(crate) struct Planted;

/// Panics, without the hook that takes a panic for a fault.
pub(crate) fn plant(payload: impl Any + Send) -> ! {
    resume_unwind(Box::new(payload))
}

/// Runs `code`, and ends a panic that comes out of it.
pub(crate) fn contain(code: impl FnOnce()) {
    if let Err(panic) = catch_unwind(AssertUnwindSafe(code)) {
        trace(format_args!("  (a panic ends here)"));
        discard(panic);
    }
}

/// Runs `action` when it is dropped.
pub(crate) struct Finally<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Runs steps that are about `focus`. A panic in one ends them, and goes on to the caller.
pub(crate) fn run(steps: &[Step], focus: Option<&Obj>) {
    if steps.is_empty() {
        return;
    }
    FOCUS.with_borrow_mut(|stack| stack.push(focus.cloned()));
    let _leave = Finally(|| drop(FOCUS.with_borrow_mut(Vec::pop)));
    let run_all = || {
        for step in steps {
            if STEPS_LEFT.replace(STEPS_LEFT.get().saturating_sub(1)) > 0 {
                trace(format_args!("{}", step.operation.name));
                (step.operation.run)(&Call::new(step));
            }
        }
    };
    // A second panic must not leave a destructor: that aborts in any Rust program.
    if std::thread::panicking() {
        contain(run_all);
    } else {
        run_all();
    }
}

pub(crate) fn depth() -> usize {
    FOCUS.with_borrow(Vec::len).saturating_sub(1)
}

pub(crate) fn focus() -> Option<Obj> {
    FOCUS.with_borrow(|stack| stack.last().cloned().flatten())
}

/// Gives the program a reference to `object`.
pub(crate) fn adopt(object: &impl Object) {
    trace(format_args!("  -> {:?}", object.obj()));
    OBJECTS.with_borrow_mut(|objects| objects.push(object.obj().clone()));
}

/// Reads a result, and gives it to the program if it is more than a number and there is room.
pub(crate) fn keep<T: Debug + 'static>(value: T) {
    look(&value);
    let is_useful = std::mem::needs_drop::<T>() || size_of::<T>() > 32;
    if is_useful && VALUES.with_borrow(Vec::len) < ROOM {
        hold(value);
    }
}

/// Gives the program a value.
pub(crate) fn hold(value: impl Any) {
    VALUES.with_borrow_mut(|values| values.push(Box::new(value)));
}

/// Takes out one of the values that `wanted` accepts, counting from the newest.
pub(crate) fn take_where(choice: usize, wanted: fn(&dyn Any) -> bool) -> Option<Box<dyn Any>> {
    VALUES.with_borrow_mut(|values| {
        let places = (0..values.len()).rev().filter(|&at| wanted(&*values[at]));
        let choice = choice.checked_rem(places.clone().count())?;
        let place = places.clone().nth(choice)?;
        Some(values.remove(place))
    })
}

/// Takes out a `T`, counting from the newest.
pub(crate) fn take<T: Any>(choice: usize) -> Option<T> {
    let value = take_where(choice, |value| value.is::<T>())?;
    value.downcast().ok().map(|value| *value)
}
