//! The closures and buffers that programs hand to the library, and the account kept of each.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::program::{MOMENTS, Script, Step};
use super::report::{fault, lock, trace};
use super::world;
use crate::core::cell::{Obj, Status};
use crate::core::offer::defer;
use crate::object::Object;

const CALLED: usize = 0;
const DROPPED: usize = 1;
const LENT: usize = 2;

/// What the library may do with a probe's closure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Call it once.
    Once,
    /// Call it until its handle is closed, but not while it is running.
    Many,
    /// Call it at any time.
    Reentrant,
    /// Call it and drop it at any time, on any thread.
    Elsewhere,
    /// It is a buffer, and nothing calls it.
    Buffer,
}

struct Account {
    kind: Kind,
    step: Step,
    calls: usize,
    expected_calls: Option<usize>,
    running: usize,
    drops: usize,
}

impl Account {
    fn fault(&self, what: impl fmt::Display) {
        let thing = match self.kind {
            Kind::Buffer => "buffer",
            _ => "closure",
        };
        let name = self.step.name;
        fault(format_args!("a {thing} of {name} {what}"));
    }
}

/// Outside the probes, so that it is still there when one is used after its drop.
static ACCOUNTS: Mutex<Vec<Account>> = Mutex::new(Vec::new());

thread_local! {
    /// The reference that each probe holds, as a closure that captured its own handle would.
    static CAPTURED: RefCell<BTreeMap<usize, Obj>> = const { RefCell::new(BTreeMap::new()) };
}

fn account<R>(id: usize, action: impl FnOnce(&mut Account) -> R) -> Option<R> {
    let result = lock(&ACCOUNTS).get_mut(id).map(action);
    if result.is_none() {
        fault("a closure or buffer was used that this program never made");
    }
    result
}

pub(super) fn expect_calls(id: usize, calls: usize) {
    account(id, |account| account.expected_calls = Some(calls));
}

/// Checks and closes every account, at the end of a program.
pub(super) fn audit() {
    // A closure for another thread may be released there, a little later.
    let (start, is_away) = (Instant::now(), |it: &Account| {
        it.kind == Kind::Elsewhere && it.drops == 0
    });
    while lock(&ACCOUNTS).iter().any(is_away) && start.elapsed() < Duration::from_secs(2) {
        std::thread::sleep(Duration::from_micros(100));
    }
    for account in lock(&ACCOUNTS).drain(..) {
        if account.drops != 1 {
            account.fault(format_args!("was dropped {} times", account.drops));
        }
        if let Some(expected) = account.expected_calls.filter(|&it| it != account.calls) {
            account.fault(format_args!("ran {} times, not {expected}", account.calls));
        }
    }
    drop(CAPTURED.take());
}

/// Stands for all that a closure or buffer owns, and runs its step's scripts.
#[derive(Debug)]
pub struct Probe(usize);

/// A probe that is too large to be stored in place.
#[derive(Debug)]
pub struct Large(Probe, #[expect(dead_code, reason = "ballast")] [usize; 8]);

impl Probe {
    pub(super) fn new(kind: Kind, step: &Step, captures: Option<&Obj>) -> Self {
        let mut accounts = lock(&ACCOUNTS);
        let id = accounts.len();
        accounts.push(Account {
            kind,
            step: step.clone(),
            calls: 0,
            expected_calls: None,
            running: 0,
            drops: 0,
        });
        CAPTURED.with_borrow_mut(|all| all.extend(captures.map(|obj| (id, obj.clone()))));
        Self(id)
    }

    pub(super) fn id(&self) -> usize {
        self.0
    }

    /// The same, with ballast.
    pub fn large(self) -> Large {
        Large(self, [0; 8])
    }

    /// Reports a call of the closure.
    pub fn fire(&self) {
        self.enter(CALLED, self.captured().as_ref());
    }

    /// Reports a call of the closure that was given `this`.
    pub fn fire_on(&self, this: &impl Object) {
        account(self.0, |account| {
            if account.kind != Kind::Once && this.obj().status() >= Status::Closing {
                account.fault("ran after its object was closed");
            }
        });
        self.enter(CALLED, Some(this.obj()));
    }

    /// Has its drop run no script.
    pub fn drop_plainly(&self) {
        account(self.0, |it| it.step.scripts[DROPPED] = Script::default());
    }

    /// Reports that a buffer was asked for its contents.
    pub fn lend(&self) {
        self.enter(LENT, self.captured().as_ref());
    }

    fn captured(&self) -> Option<Obj> {
        CAPTURED.with_borrow(|all| all.get(&self.0).cloned())
    }

    fn enter(&self, moment: usize, focus: Option<&Obj>) {
        account(self.0, |account| {
            if account.drops != 0 {
                account.fault("was used after its drop");
            }
            if account.running != 0 && account.kind == Kind::Many {
                account.fault("was entered while it was running");
            }
            if account.calls != 0 && account.kind == Kind::Once {
                account.fault("ran twice");
            }
            account.calls += 1;
            account.running += 1;
        });
        // This reads the closure's own memory again, after whatever the script did.
        let _leave = defer(|| {
            account(self.0, |it| it.running = it.running.saturating_sub(1));
        });
        self.run(moment, focus);
    }

    fn run(&self, moment: usize, focus: Option<&Obj>) {
        let find = |it: &mut Account| (it.step.name, it.step.scripts[moment].clone());
        if let Some((name, script)) = account(self.0, find) {
            trace(format_args!("  [{name} {}]", MOMENTS[moment]));
            world::run(&script, focus);
        }
    }
}

impl Large {
    /// As [`Probe::fire_on`].
    pub fn fire_on(&self, this: &impl Object) {
        self.0.fire_on(this);
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        account(self.0, |account| {
            account.drops += 1;
            if account.running != 0 {
                account.fault("was dropped while it was running");
            }
        });
        let captured = CAPTURED.with_borrow_mut(|all| all.remove(&self.0));
        self.run(DROPPED, captured.as_ref());
    }
}
