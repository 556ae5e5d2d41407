//! What a failing program is printed in.

use super::call::Call;
use super::program::Step;
use super::run::left_over;
use super::world::{self, NUMBERED, OBJECTS, Planted, contain, number_of, plant};
use crate::core::cell::Obj;
use crate::core::watch;
use crate::{Object, assert_nothing_left};

/// Runs a program, releases and closes all that it has left, and checks that nothing outlives that.
#[track_caller]
pub fn scenario(program: impl FnOnce()) {
    watch::start();
    assert_nothing_left(|| {
        NUMBERED.set(Some(Vec::new()));
        program();
        world::read_loans();
        drop(OBJECTS.take());
        while world::take_where(0, |_| true).is_some() {}
        left_over().iter().rev().for_each(Obj::close);
        NUMBERED.take();
        let orphans = watch::orphans();
        assert!(
            orphans.is_empty(),
            "{}: {}",
            watch::LABEL,
            orphans.join("\n")
        );
    });
}

fn numbered(number: usize) -> Option<Obj> {
    let kept = OBJECTS.with_borrow(|objects| {
        objects
            .iter()
            .find(|obj| number_of(obj) == Some(number))
            .cloned()
    });
    kept.or_else(|| NUMBERED.with_borrow(|all| all.as_ref()?.get(number)?.1.upgrade()))
}

/// The object that was [adopted](world::adopt) as `number`. It panics if that has gone.
pub fn get<T: Object>(number: usize) -> T {
    numbered(number)
        .and_then(|obj| obj.downcast().cloned())
        .unwrap_or_else(|| plant(Planted))
}

/// Drops one of the program's references to the object `number`.
pub fn forget(number: usize) {
    let place = |objects: &[Obj]| {
        objects
            .iter()
            .rposition(|obj| number_of(obj) == Some(number))
    };
    drop(OBJECTS.with_borrow_mut(|objects| Some(objects.remove(place(objects)?))));
}

/// Runs a step, and ends a panic that comes out of it.
pub fn attempt(step: impl FnOnce()) {
    contain(step);
}

/// What a supplier makes of these choices. It panics if that is nothing.
pub fn supplied<T>(supplier: impl FnOnce(&Call<'_>) -> Option<T>, choices: [u8; 8]) -> T {
    supplier(&Call::new(&Step {
        choices,
        ..Step::default()
    }))
    .unwrap_or_else(|| plant(Planted))
}

/// What a closure holds: references to objects, and code to run when it is dropped.
#[derive(Debug)]
pub struct Held(
    #[expect(dead_code, reason = "they are there to be dropped")] Vec<Obj>,
    fn(),
);

/// Makes a [`Held`] of the objects with these numbers.
pub fn held(numbers: &[usize], on_drop: fn()) -> Held {
    Held(
        numbers
            .iter()
            .filter_map(|&number| numbered(number))
            .collect(),
        on_drop,
    )
}

impl Drop for Held {
    fn drop(&mut self) {
        self.1();
    }
}
