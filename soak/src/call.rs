//! One step as its operation sees it: the source of its choices, and the judge of its result.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::fmt::Debug;

use uv_codegen_runtime::v1::Obj;
use uv_safe::Object;

use crate::probe::{Kind, Probe};
use crate::program::Step;
use crate::report::{fault, outcome, traced};
use crate::world::{self, Finally, OBJECTS};

/// From this choice on, an object is picked whether or not it suits the call.
const ANY_OBJECT: usize = 216;

pub(crate) struct Call<'a> {
    pub(crate) step: &'a Step,
    used: Cell<usize>,
    /// The receiver, which the call's closures and buffers may capture.
    this: OnceCell<Obj>,
    /// The probe of the one-shot closure that is being offered.
    offered: Cell<Option<usize>>,
    must_fail: Cell<bool>,
}

impl<'a> Call<'a> {
    pub(crate) fn new(step: &'a Step) -> Self {
        Self {
            step,
            used: Cell::new(0),
            this: OnceCell::new(),
            offered: Cell::new(None),
            must_fail: Cell::new(false),
        }
    }

    /// The step's next choice.
    pub(crate) fn choice(&self) -> usize {
        let (choices, next) = (&self.step.choices, self.used.replace(self.used.get() + 1));
        choices[next % choices.len()].into()
    }

    pub(crate) fn flag(&self) -> bool {
        self.choice() % 2 == 1
    }

    /// One of `values`, the first of which is the simplest.
    pub(crate) fn one_of<T, const N: usize>(&self, values: [T; N]) -> T {
        let chosen = values.into_iter().nth(self.choice() % N);
        chosen.expect("the index is below the length")
    }

    /// A union of some of `flags`.
    pub(crate) fn some_of<T: FromIterator<T>, const N: usize>(&self, flags: [T; N]) -> T {
        let bits = self.choice();
        let chosen = (0..).zip(flags).filter(|(at, _)| bits >> (at % 8) & 1 == 1);
        chosen.map(|(_, flag)| flag).collect()
    }

    /// An object of type `T`, usually an open one. The running script's own comes first.
    pub(crate) fn object<T: Object>(&self) -> Option<T> {
        self.object_in(&[])
    }

    /// [`Call::object`] for the receiver, which is usually in one of `states` if any are given.
    pub(crate) fn receiver<T: Object>(&self, states: &[&str]) -> Option<T> {
        let this = self.object_in::<T>(states)?;
        self.this.get_or_init(|| this.obj().clone());
        crate::sandbox::spare_ports(&this);
        Some(this)
    }

    fn object_in<T: Object>(&self, states: &[&str]) -> Option<T> {
        let (choice, focus) = (self.choice(), world::focus());
        let suits = |object: &&T| {
            let in_state = || object.record().state.is_some_and(|it| states.contains(&it));
            object.is_open() && (states.is_empty() || in_state())
        };
        let object = OBJECTS.with_borrow(|objects| {
            let all = focus.iter().chain(objects.iter().rev());
            let all = all.filter_map(Obj::downcast::<T>);
            let suitable = all.clone().filter(suits);
            match suitable.clone().count() {
                count @ 1.. if choice < ANY_OBJECT => suitable.clone().nth(choice % count),
                _ => all.clone().nth(choice.checked_rem(all.clone().count())?),
            }
            .cloned()
        })?;
        traced("object", object.obj());
        Some(object)
    }

    /// Takes a `T` from the program.
    pub(crate) fn take<T: Any>(&self) -> Option<T> {
        world::take(self.choice())
    }

    /// Borrows a `T` from the program, which gets it back even after a panic.
    pub(crate) fn with<T: Any, R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        let lent = std::cell::RefCell::new(Some(self.take::<T>()?));
        let _back = Finally(|| lent.take().into_iter().for_each(world::hold));
        lent.borrow_mut().as_mut().map(action)
    }

    /// A probe for something that the call hands to the library.
    pub(crate) fn probe(&self, kind: Kind) -> Probe {
        // The last choice decides, so that the others mean the same with a probe and without.
        let captures = self.step.choices[7].is_multiple_of(2);
        Probe::new(kind, self.step, self.this.get().filter(|_| captures))
    }

    /// A probe for a closure that must run once if [`Call::settle`] sees `Ok`, and never if not.
    pub(crate) fn once(&self) -> Probe {
        let probe = self.probe(Kind::Once);
        self.offered.set(Some(probe.id()));
        probe
    }

    /// A probe for an `FnMut`.
    pub(crate) fn many(&self) -> Probe {
        self.probe(Kind::Many)
    }

    /// A probe for an `Fn`, or for a closure that other threads call.
    #[allow(dead_code, reason = "the spec may have no such callback")]
    pub(crate) fn reentrant(&self) -> Probe {
        self.probe(Kind::Reentrant)
    }

    /// States that the call must fail unless `object` is open.
    pub(crate) fn needs_open(&self, object: &impl Object) {
        self.must_fail.set(!object.is_open());
    }

    /// Checks the call's result, and gives what it holds.
    pub(crate) fn settle<T, E: Debug>(&self, result: Result<T, E>) -> Option<T> {
        if self.must_fail.take() && result.is_ok() {
            let name = self.step.operation.name;
            fault(format_args!("{name} succeeded on a closed object"));
        }
        if let Some(id) = self.offered.take() {
            crate::probe::expect_calls(id, result.is_ok().into());
        }
        outcome(result)
    }
}
