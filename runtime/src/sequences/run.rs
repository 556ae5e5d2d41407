//! Running one program, and the checks that follow it.

use std::any::Any;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use super::call::{Call, HOLDS, PREPARE};
use super::common::{self, IS_LOOP};
use super::operation::{Operation, Part, Suite};
use super::pending::Pending;
use super::program::{Program, Step};
use super::random::Urns;
use super::report::{fault, reach, take_fault, trace};
use super::world::{self, FUEL, OBJECTS, PERFORM, STEPS_LEFT, contain};
use crate::core::cell::Obj;
use crate::core::domain::Domain;
use crate::core::watch;
use crate::record::assert_nothing_left;

static IS_RUNNING: AtomicBool = AtomicBool::new(false);

thread_local! {
    static ENGINE: Cell<Option<&'static Engine>> = const { Cell::new(None) };
}

/// Makes and runs the programs of one suite. A process runs one program at a time.
#[derive(Debug)]
pub struct Engine {
    pub(super) suite: Suite,
    urns: Urns,
    /// Not a hash map, which valgrind takes for a leak in a static.
    operations: BTreeMap<&'static str, Operation>,
}

impl Engine {
    /// Adds to `suite` what every binding's programs do.
    pub fn new(mut suite: Suite) -> Self {
        let waits = suite
            .operations
            .iter()
            .any(|it| it.name.ends_with("_async"));
        let is_scripted = suite.operations.iter().any(|it| it.part == Part::Scripted);
        suite.operations.extend(common::OPERATIONS);
        suite.operations.extend(
            common::WAITING
                .iter()
                .filter(|it| waits || is_scripted && it.weight < 6),
        );
        let operations = suite.operations.iter().map(|it| (it.name, *it)).collect();
        Self {
            urns: Urns::new(&suite),
            operations,
            suite,
        }
    }

    /// The names of its operations.
    pub fn names(&self) -> Vec<&'static str> {
        self.suite.operations.iter().map(|it| it.name).collect()
    }

    /// Each function that has no operation, with the reason.
    pub fn unreached(&self) -> &[(&'static str, &'static str)] {
        self.suite.unreached
    }

    /// Program number `index` of the series that `seed` names.
    pub fn program(&self, seed: u64, index: u64) -> Program {
        self.urns.program(seed, index)
    }

    /// Reads a program's text form.
    pub fn parse(&self, text: &str) -> Result<Program, String> {
        Program::parse(text, &self.names())
    }

    /// Runs `program` in this process, releases all that it still holds, and returns the first fault.
    pub fn run(&'static self, program: &Program) -> Result<(), String> {
        static HOOK: Once = Once::new();
        // Planted panics pass the hook by, so any that it sees is the library's or a check's.
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if IS_RUNNING.load(Ordering::Relaxed) {
                    fault(info);
                }
                earlier(info);
            }));
        });
        ENGINE.set(Some(self));
        PERFORM.set(|step| {
            ENGINE
                .get()
                .into_iter()
                .for_each(|engine| engine.perform(step))
        });
        PREPARE.set(self.suite.prepare);
        IS_LOOP.set(self.suite.is_loop);
        IS_RUNNING.store(true, Ordering::Relaxed);
        (self.suite.surround)(&|| {
            STEPS_LEFT.set(FUEL);
            contain(|| assert_nothing_left(|| self.run_to_the_end(program)));
            STEPS_LEFT.set(0);
            HOLDS.take();
            super::probe::audit();
        });
        IS_RUNNING.store(false, Ordering::Relaxed);
        take_fault().map_or(Ok(()), Err)
    }

    fn perform(&self, step: &Step) {
        if (self.operations[step.name].run)(&Call::new(step)).is_some() {
            reach(step.name);
        }
    }

    fn run_to_the_end(&self, program: &Program) {
        for step in program.0.chunks(1) {
            contain(|| world::run(step, None));
            world::read_loans();
        }
        trace(format_args!("(the program ends)"));
        if let Some(last) = &self.suite.last {
            self.close_everything(last);
        }
        self.release_everything();
    }

    /// Ends the objects that outlast their references: handles, and those that closures hold.
    fn close_everything(&self, last: &[&'static str]) {
        for round in 0..6 {
            while let Some(object) = OBJECTS.with_borrow_mut(Vec::pop) {
                contain(|| drop(object));
            }
            let is_plain = |value: &dyn Any| !value.is::<Pending>() && !(self.suite.is_loop)(value);
            while let Some(value) = world::take_where(0, is_plain) {
                contain(|| drop(value));
            }
            let left = left_over();
            if left.is_empty() && watch::orphans().is_empty() {
                return;
            }
            // Scripts could go on making more.
            STEPS_LEFT.set(if round < 2 { STEPS_LEFT.get() } else { 0 });
            left.iter().rev().for_each(|obj| contain(|| obj.close()));
            let count = u8::try_from(left.len()).unwrap_or(u8::MAX);
            OBJECTS.with_borrow_mut(|objects| objects.extend(left));
            for (name, choice) in last
                .iter()
                .flat_map(|name| (0..=count).map(move |choice| (name, choice)))
            {
                contain(|| {
                    self.perform(&Step {
                        name,
                        choices: [choice, 0, 0, 0, 0, 0, 0, 1],
                        ..Step::default()
                    })
                });
            }
        }
        watch::orphans()
            .iter()
            .for_each(|orphan| fault(format_args!("{}: {orphan}", watch::LABEL)));
    }

    /// Each release may run scripts that make more, so this starts over after each.
    fn release_everything(&self) {
        loop {
            if let Some(object) = OBJECTS.with_borrow_mut(Vec::pop) {
                contain(|| drop(object));
            } else if let Some(event_loop) = world::take_where(0, self.suite.is_loop) {
                contain(|| (self.suite.end_loop)(event_loop));
            } else if let Some(value) = world::take_where(0, |value| !value.is::<Pending>()) {
                contain(|| drop(value));
            } else if let Some(pending) = world::take::<Pending>(0) {
                contain(|| pending.drain());
            } else {
                return;
            }
        }
    }
}

/// This thread's objects that are not finalized, oldest first.
pub(super) fn left_over() -> Vec<Obj> {
    let is_object = |obj: &Obj| {
        obj.status() < crate::core::cell::Status::Closed && !obj.is_request() && !obj.is_hidden()
    };
    Domain::all()
        .iter()
        .flat_map(|domain| domain.visit(|obj| is_object(obj).then(|| obj.clone())))
        .collect()
}
