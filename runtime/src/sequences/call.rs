//! One step as its operation sees it: the source of its choices, and the judge of its result.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::fmt::Debug;
use std::pin::Pin;

use super::pending::{Pending, Source};
use super::probe::{self, Kind, Probe};
use super::program::Step;
use super::report::{fault, outcome, reach, traced};
use super::source;
use super::world::{self, OBJECTS, hold, number_of};
use crate::core::cell::Obj;
use crate::core::offer::defer;
use crate::record::ObjectId;
use crate::{Completion, Events, Object};

/// From this choice on, an object is picked whether or not it suits the call.
const ANY_OBJECT: usize = 216;

thread_local! {
    /// Each object that has been given another to hold, with that one or an ancestor of it.
    pub(super) static HOLDS: RefCell<Vec<(ObjectId, ObjectId)>> = const { RefCell::new(Vec::new()) };
    /// Is shown the receiver of each call.
    pub(super) static PREPARE: Cell<fn(&Obj)> = const { Cell::new(|_| ()) };
}

/// One call of a random program. A supplier makes an argument from its choices, so that the same
/// program always gets the same one.
#[derive(Debug)]
pub struct Call<'a> {
    step: &'a Step,
    used: Cell<usize>,
    /// The receiver, which the call's closures and buffers may capture.
    this: OnceCell<Obj>,
    /// The probe of the one-shot closure that is being offered, and whether it must run if it is accepted.
    offered: Cell<Option<(usize, bool)>>,
    must_fail: Cell<bool>,
    /// The arguments so far as Rust, if that is wanted.
    written: RefCell<Vec<String>>,
}

impl<'a> Call<'a> {
    pub(super) fn new(step: &'a Step) -> Self {
        Self {
            step,
            used: Cell::new(0),
            this: OnceCell::new(),
            offered: Cell::new(None),
            must_fail: Cell::new(false),
            written: RefCell::default(),
        }
    }

    /// The next choice, from 0 to 255. It is often 0, which shrinking tries first.
    pub fn choice(&self) -> usize {
        let (choices, next) = (&self.step.choices, self.used.replace(self.used.get() + 1));
        choices[next % choices.len()].into()
    }

    /// A truth value.
    pub fn flag(&self) -> bool {
        self.choice() % 2 == 1
    }

    /// One of `values`, the first of which is the simplest.
    pub fn one_of<T, const N: usize>(&self, values: [T; N]) -> T {
        let chosen = values.into_iter().nth(self.choice() % N);
        chosen.expect("the index is below the length")
    }

    /// A union of some of `flags`.
    pub fn some_of<T: FromIterator<T>, const N: usize>(&self, flags: [T; N]) -> T {
        let bits = self.choice();
        let chosen = (0..).zip(flags).filter(|(at, _)| bits >> (at % 8) & 1 == 1);
        chosen.map(|(_, flag)| flag).collect()
    }

    /// One of the program's objects of type `T`, usually an open one.
    pub fn object<T: Object>(&self) -> Option<T> {
        self.object_in(&[])
    }
}

/// What operations are made of.
#[doc(hidden)]
impl Call<'_> {
    /// [`Call::object`] for the receiver, which is usually in one of `states` if any are given.
    pub fn receiver<T: Object>(&self, states: &[&str]) -> Option<T> {
        let this = self.object_in::<T>(states)?;
        PREPARE.get()(self.this.get_or_init(|| this.obj().clone()));
        Some(this)
    }

    /// The running script's own object comes first.
    fn object_in<T: Object>(&self, states: &[&str]) -> Option<T> {
        let (choice, focus) = (self.choice(), world::focus());
        let suits = |object: &&T| {
            let in_state = || object.record().state.is_some_and(|it| states.contains(&it));
            object.is_open() && (states.is_empty() || in_state())
        };
        let object = OBJECTS.with_borrow(|objects| {
            let all = focus
                .iter()
                .chain(objects.iter().rev())
                .filter_map(Obj::downcast::<T>);
            let suitable = all.clone().filter(suits);
            match suitable.clone().count() {
                count @ 1.. if choice < ANY_OBJECT => suitable.clone().nth(choice % count),
                _ => all.clone().nth(choice.checked_rem(all.clone().count())?),
            }
            .cloned()
        })?;
        traced("object", object.obj());
        let name = std::any::type_name::<T>()
            .rsplit("::")
            .next()
            .unwrap_or_default();
        self.write(|| {
            format!(
                "get::<{name}>({})",
                number_of(object.obj()).unwrap_or(usize::MAX)
            )
        });
        Some(object)
    }

    /// [`Call::object`] for one that the receiver will hold. Objects that hold each other are never
    /// destroyed, so none that could close such a circle is chosen.
    pub fn stored<T: Object>(&self) -> Option<T> {
        let object = self.object::<T>()?;
        let Some(holder) = self.this.get().map(ObjectId::of) else {
            return Some(object);
        };
        let lineage = std::iter::successors(Some(object.obj()), |obj| obj.owner());
        let held = Vec::from_iter(lineage.map(ObjectId::of).filter(|id| *id != holder));
        HOLDS.with_borrow_mut(|holds| {
            let mut reached = held.clone();
            while let Some(&(_, next)) = holds
                .iter()
                .find(|(from, to)| reached.contains(from) && !reached.contains(to))
            {
                reached.push(next);
            }
            (!reached.contains(&holder)).then(|| holds.extend(held.iter().map(|id| (holder, *id))))
        })?;
        Some(object)
    }

    fn write(&self, argument: impl FnOnce() -> String) {
        self.written
            .borrow_mut()
            .extend(source::is_wanted().then(argument));
    }

    /// One of `values`, each of which stands beside its Rust.
    pub fn example<T, const N: usize>(&self, values: [(T, &str); N]) -> T {
        let (value, text) = self.one_of(values);
        self.write(|| text.to_owned());
        super::report::trace(format_args!("  {text}"));
        value
    }

    /// A union of some of `flags`, each of which stands beside its Rust.
    pub fn flags<T: FromIterator<T>, const N: usize>(&self, flags: [(T, &str); N]) -> T {
        let bits = self.choice();
        let chosen = (0..).zip(flags).filter(|(at, _)| bits >> (at % 8) & 1 == 1);
        let (flags, texts): (Vec<T>, Vec<&str>) = chosen.map(|(_, flag)| flag).unzip();
        self.write(|| {
            if texts.is_empty() {
                "Default::default()".to_owned()
            } else {
                texts.join(" | ")
            }
        });
        flags.into_iter().collect()
    }

    /// What the supplier at `path` makes.
    pub fn supplied<T: Debug>(
        &self,
        supplier: impl FnOnce(&Self) -> Option<T>,
        path: &str,
    ) -> Option<T> {
        let (mut choices, earlier) = (self.step.choices, self.written.borrow().len());
        choices.rotate_left(self.used.get() % self.step.choices.len());
        let value = traced(path, supplier(self)?);
        self.written.borrow_mut().truncate(earlier);
        self.write(|| format!("supplied({path}, {choices:?})"));
        Some(value)
    }

    /// States that the operation now makes its call, of which `line` is the Rust.
    pub fn makes(&self, line: &str) {
        reach(self.step.name);
        if source::is_wanted() {
            let arguments = self.written.take().into_iter().chain([String::new()]);
            let line = String::from_iter(
                line.split(source::ARGUMENT)
                    .zip(arguments)
                    .map(|(text, argument)| text.to_owned() + &argument),
            );
            source::write(self.step, &line, self.captured().and_then(number_of));
        }
    }

    /// Takes a `T` from the program.
    pub fn take<T: Any>(&self) -> Option<T> {
        world::take(self.choice())
    }

    /// Borrows a `T` from the program, which gets it back even after a panic.
    pub fn with<T: Any, R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        let lent = RefCell::new(Some(self.take::<T>()?));
        let _back = defer(|| lent.take().into_iter().for_each(hold));
        lent.borrow_mut().as_mut().map(action)
    }

    /// The last choice decides, so that the others mean the same with a probe and without.
    fn captured(&self) -> Option<&Obj> {
        self.this
            .get()
            .filter(|_| self.step.choices[7].is_multiple_of(2))
    }

    /// A probe for something that the call hands to the library.
    pub fn probe(&self, kind: Kind) -> Probe {
        Probe::new(
            kind,
            self.step,
            self.captured().filter(|_| kind != Kind::Elsewhere),
        )
    }

    /// A probe for a closure that must run once if [`Call::settle`] sees `Ok`, and never if not.
    pub fn once(&self) -> Probe {
        self.offer(true)
    }

    /// [`Call::once`] for a closure that C may also forget.
    pub fn at_most_once(&self) -> Probe {
        self.offer(false)
    }

    fn offer(&self, must_run: bool) -> Probe {
        let probe = self.probe(Kind::Once);
        self.offered.set(Some((probe.id(), must_run)));
        probe
    }

    /// A probe for an `FnMut`.
    pub fn many(&self) -> Probe {
        self.probe(Kind::Many)
    }

    /// A probe for an `Fn`.
    pub fn reentrant(&self) -> Probe {
        self.probe(Kind::Reentrant)
    }

    /// A probe for a closure that other threads call.
    pub fn elsewhere(&self) -> Probe {
        self.probe(Kind::Elsewhere)
    }

    /// States that the call must fail unless `object` is open.
    pub fn needs_open(&self, object: &impl Object) {
        self.must_fail.set(!object.is_open());
    }

    /// Checks the call's result, and gives what it holds.
    pub fn settle<T, E: Debug>(&self, result: Result<T, E>) -> Option<T> {
        if self.must_fail.take() && result.is_ok() {
            fault(format_args!(
                "{} succeeded on a closed object",
                self.step.name
            ));
        }
        if let Some((id, _)) = self
            .offered
            .take()
            .filter(|(_, must_run)| *must_run || result.is_err())
        {
            probe::expect_calls(id, result.is_ok().into());
        }
        outcome(result)
    }

    fn pend(&self, source: Box<dyn Source>, is_passive: bool) -> Option<()> {
        let pending = Pending::new(self.step, source, is_passive);
        let waits = self.choice() % 4 == 3;
        hold(if waits { pending } else { pending.poll()? });
        Some(())
    }

    /// Gives the program a request's future, whose result goes to `finish`.
    pub fn completion<T: 'static>(&self, future: Completion<T>, finish: fn(T)) -> Option<()> {
        self.pend(Box::new((future, finish)), true)
    }

    /// Gives the program an object's stream.
    pub fn events<T: Debug + 'static>(&self, made: Result<Events<T>, impl Debug>) -> Option<()> {
        self.pend(Box::new(self.settle(made)?), true)
    }

    /// Gives the program any other future.
    pub fn future(&self, future: impl Future<Output = ()> + 'static) -> Option<()> {
        let future: Pin<Box<dyn Future<Output = ()>>> = Box::pin(future);
        self.pend(Box::new(future), false)
    }
}
