//! The closures and buffers that programs hand to the library, and the account kept of each.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use uv_codegen_runtime::v1::Obj;
use uv_safe::Object;

use crate::program::{MOMENTS, Script, Step};
use crate::report::{fault, lock, trace};
use crate::world::{self, Finally};

const CALLED: usize = 0;
const DROPPED: usize = 1;
const LENT: usize = 2;

/// What the library may do with a probe's closure.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Call it once.
    Once,
    /// Call it until its handle is closed, but not while it is running.
    Many,
    /// Call it at any time.
    Reentrant,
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
        let name = self.step.operation.name;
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

pub(crate) fn expect_calls(id: usize, calls: usize) {
    account(id, |account| account.expected_calls = Some(calls));
}

/// Checks and closes every account, at the end of a program.
pub(crate) fn audit() {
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
pub(crate) struct Probe(usize);

/// A probe that is too large to be stored in place.
pub(crate) struct Large(Probe, #[expect(dead_code, reason = "ballast")] [usize; 8]);

impl Probe {
    pub(crate) fn new(kind: Kind, step: &Step, captures: Option<&Obj>) -> Self {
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

    pub(crate) fn id(&self) -> usize {
        self.0
    }

    pub(crate) fn large(self) -> Large {
        Large(self, [0; 8])
    }

    /// Reports a call of the closure.
    pub(crate) fn fire(&self) {
        self.enter(CALLED, self.captured().as_ref());
    }

    /// Reports a call of the closure that was given `this`.
    pub(crate) fn fire_on(&self, this: &impl Object) {
        account(self.0, |account| {
            if account.kind != Kind::Once && !this.is_open() {
                account.fault("ran after its handle was closed");
            }
        });
        self.enter(CALLED, Some(this.obj()));
    }

    fn lend(&self) {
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
        let _leave = Finally(|| {
            account(self.0, |it| it.running = it.running.saturating_sub(1));
        });
        self.run(moment, focus);
    }

    fn run(&self, moment: usize, focus: Option<&Obj>) {
        let find = |it: &mut Account| (it.step.operation.name, it.step.scripts[moment].clone());
        if let Some((name, script)) = account(self.0, find) {
            trace(format_args!("  [{name} {}]", MOMENTS[moment]));
            world::run(&script, focus);
        }
    }
}

impl Large {
    pub(crate) fn fire_on(&self, this: &impl Object) {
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

/// A path or descriptor whose `as_ref` or `as_fd` runs a script.
#[derive(Debug)]
pub(crate) struct Lender<T>(T, Probe);

impl<T> Lender<T> {
    pub(crate) fn new(value: T, probe: Probe) -> Self {
        // Its drop stays plain: std's own functions leak their result if an argument's drop panics.
        account(probe.0, |it| it.step.scripts[DROPPED] = Script::default());
        Self(value, probe)
    }

    /// The value, with no script run.
    pub(crate) fn value(&self) -> &T {
        &self.0
    }
}

impl AsRef<Path> for Lender<PathBuf> {
    fn as_ref(&self) -> &Path {
        self.1.lend();
        &self.0
    }
}

impl AsFd for Lender<OwnedFd> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.1.lend();
        self.0.as_fd()
    }
}

/// Bytes whose `as_ref` runs a script. A few are stored in place, so they move with the buffer.
pub(crate) struct Buffer {
    probe: Probe,
    length: usize,
    few: [u8; 16],
    many: Vec<u8>,
}

impl Buffer {
    /// The byte that programs write.
    pub(crate) const BYTE: u8 = b'x';

    pub(crate) fn new(probe: Probe, length: usize) -> Self {
        let few = [Self::BYTE; 16];
        let many = vec![Self::BYTE; if length > few.len() { length } else { 0 }];
        Self {
            probe,
            length,
            few,
            many,
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        self.probe.lend();
        self.few.get(..self.length).unwrap_or(&self.many)
    }
}

impl AsMut<[u8]> for Buffer {
    fn as_mut(&mut self) -> &mut [u8] {
        self.probe.lend();
        self.few.get_mut(..self.length).unwrap_or(&mut self.many)
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.length)
    }
}
