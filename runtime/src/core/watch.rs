//! Catches C breaking the promises of a spec, under a leak check or a sequence test.
//!
//! A ledger knows every pointer that C was given as user data. Trampolines look theirs up before
//! they follow it. A release build has none of this.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::checker::{is_checked, is_watching, report_findings};

/// A C function, and the place in the spec that has its facts.
#[derive(Clone, Copy, Debug)]
struct Promise(&'static str, &'static str);

impl fmt::Display for Promise {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` ({})", self.0, self.1)
    }
}

/// What has become of some user data.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Held,
    /// A request whose object has gone, and that C has yet to call back.
    Orphaned,
    Called,
    Refused,
    Returned,
    Released,
    Finalized,
}

struct Entry {
    promise: Option<Promise>,
    /// The thread that C must call it on, if any.
    thread: Option<usize>,
    fate: Fate,
}

struct Ledger {
    /// By inverted address, so that a leak checker does not follow them.
    entries: BTreeMap<usize, Entry>,
    /// The last function to give C a callback, for each type and, under the empty name, of all.
    latest: BTreeMap<&'static str, Promise>,
}

static LEDGER: Mutex<Ledger> = Mutex::new(Ledger {
    entries: BTreeMap::new(),
    latest: BTreeMap::new(),
});
static IS_ASKED_FOR: AtomicBool = AtomicBool::new(false);

thread_local! {
    static HAS_ASKED: Cell<bool> = const { Cell::new(false) };
/// The innermost wrapper that has named itself.
    static CURRENT: Cell<Option<Promise>> = const { Cell::new(None) };
    /// Whether the innermost call to C is one that fires no callback.
    static IS_DEFERRED: Cell<bool> = const { Cell::new(false) };
}

/// Starts watching. What other threads have given C until now is not in the ledger, so from then on
/// only this thread is told of user data that it does not know.
pub(crate) fn start() {
    IS_ASKED_FOR.store(true, Ordering::Relaxed);
    HAS_ASKED.set(true);
}

#[inline(always)]
fn is_on() -> bool {
    cfg!(debug_assertions) && (IS_ASKED_FOR.load(Ordering::Relaxed) || is_checked())
}

/// Whether user data must keep its address for good, so that its ledger entry is not taken for a
/// newer one's. A memory checker sees to that itself.
#[inline(always)]
pub(super) fn keeps_addresses() -> bool {
    cfg!(debug_assertions) && HAS_ASKED.get() && !is_watching()
}

fn ledger() -> MutexGuard<'static, Ledger> {
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn this_thread() -> usize {
    IS_DEFERRED.with(|it| std::ptr::from_ref(it).addr())
}

/// Names a wrapper's C function to the ledger, until it is dropped.
#[derive(Debug)]
#[must_use]
pub struct Watch(#[cfg(debug_assertions)] (Option<Promise>, bool));

impl Watch {
    #[inline(always)]
    fn new(_promise: Option<Promise>, _is_deferred: bool) -> Self {
        Self(
            #[cfg(debug_assertions)]
            (
                CURRENT.replace(_promise.or(CURRENT.get())),
                IS_DEFERRED.replace(_is_deferred),
            ),
        )
    }
}

#[cfg(debug_assertions)]
impl Drop for Watch {
    fn drop(&mut self) {
        CURRENT.set(self.0.0);
        IS_DEFERRED.set(self.0.1);
    }
}

/// For a wrapper that gives C a callback. `place` is where the spec describes `function`.
#[inline(always)]
pub fn watch(function: &'static str, place: &'static str) -> Watch {
    Watch::new(Some(Promise(function, place)), false)
}

/// [`watch`] for a function that the spec says fires no callback.
#[inline(always)]
pub fn watch_deferred(function: &'static str, place: &'static str) -> Watch {
    Watch::new(Some(Promise(function, place)), true)
}

/// For a call that may fire callbacks.
#[inline(always)]
pub(super) fn expect_callbacks() -> Watch {
    Watch::new(None, false)
}

/// The kind of a close callback, which handles of many types share.
pub(super) const ANY_HANDLE: &str = "any handle";

/// Notes that C may be given `data` by the current wrapper, for a callback of the type `kind`.
#[inline(always)]
pub(super) fn give(data: *mut c_void, kind: &'static str, for_any_thread: bool) {
    if is_on() {
        let (promise, mut ledger) = (CURRENT.get(), ledger());
        ledger.latest.extend(
            promise
                .into_iter()
                .flat_map(|promise| [("", promise), (kind, promise)]),
        );
        let thread = (!for_any_thread).then(this_thread);
        ledger.entries.insert(
            !data.addr(),
            Entry {
                promise,
                thread,
                fate: Fate::Held,
            },
        );
    }
}

#[inline(always)]
pub(super) fn note(data: *mut c_void, fate: Fate) {
    if is_on() {
        ledger()
            .entries
            .entry(!data.addr())
            .and_modify(|entry| entry.fate = fate);
        if fate == Fate::Orphaned {
            report_orphans_at_exit();
        }
    }
}

/// Checks a callback that has arrived with `data`.
#[inline(always)]
pub(super) fn arrive(data: *mut c_void, kind: impl FnOnce() -> &'static str) {
    if is_on() {
        check_arrival(data, kind());
    }
}

/// Checks a call of a destroy-notify function.
#[inline(always)]
pub(super) fn arrive_to_release() {
    if is_on() && IS_DEFERRED.get() {
        broken(CURRENT.get(), "runs a destroy-notify function");
    }
}

#[inline(never)]
fn check_arrival(data: *mut c_void, kind: &str) {
    let ledger = ledger();
    let Some(entry) = ledger.entries.get(&!data.addr()) else {
        if is_checked() || HAS_ASKED.get() {
            broken(
                ledger.latest.get(kind).or(ledger.latest.get("")).copied(),
                "has a callback whose user data C has changed",
            );
        }
        return;
    };
    let fault = match entry.fate {
        Fate::Called => "calls its one-shot callback a second time",
        Fate::Refused => "calls back a request that it refused",
        Fate::Returned => "calls back after the call has returned",
        Fate::Released => "calls back after the hold on its closure has ended",
        Fate::Finalized => "calls back after its object has ended",
        _ if entry.thread.is_some_and(|thread| thread != this_thread()) => {
            "calls back on another thread"
        }
        _ if entry.thread.is_some() && IS_DEFERRED.get() => {
            broken(CURRENT.get(), "fires a callback before it returns")
        }
        Fate::Held | Fate::Orphaned => return,
    };
    broken(entry.promise, fault)
}

/// Names a fault of the function that gave C `data`, if anyone is watching.
#[inline(always)]
pub(super) fn accuse(data: *mut c_void, is_broken: impl FnOnce() -> bool, fault: &str) {
    if is_on() && is_broken() {
        broken(
            ledger()
                .entries
                .get(&!data.addr())
                .and_then(|entry| entry.promise),
            fault,
        );
    }
}

fn sentence(promise: Option<Promise>, fault: &str) -> String {
    match promise {
        Some(promise) => format!("{promise} {fault}"),
        None => format!("a C function {fault}"),
    }
}

/// Ends the process, since going on would corrupt memory.
#[cold]
fn broken(promise: Option<Promise>, fault: &str) -> ! {
    let sentence = sentence(promise, fault);
    let _ = std::io::Write::write_all(
        &mut std::io::stderr(),
        format!("error: {LABEL}: {sentence}\n").as_bytes(),
    );
    if is_checked() {
        report_findings(LABEL, &[sentence]);
    }
    std::process::abort()
}

pub(crate) const LABEL: &str = "a fact in the spec is false";

/// A sentence for each request of this thread that has outlived its object, and that C has yet to call back.
pub(crate) fn orphans() -> Vec<String> {
    unanswered(false)
}

fn unanswered(is_at_exit: bool) -> Vec<String> {
    let fault = "never calls back a request once its object has ended; if it is not meant to, write `until = \"close\"`";
    let ledger = ledger();
    let orphans = ledger.entries.values().filter(|entry| {
        entry.fate == Fate::Orphaned && (is_at_exit || entry.thread == Some(this_thread()))
    });
    orphans
        .map(|entry| sentence(entry.promise, fault))
        .collect()
}

fn report_orphans_at_exit() {
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> c_int;
    }
    extern "C" fn report() {
        report_findings(LABEL, &unanswered(true));
    }
    static ONCE: Once = Once::new();
    if is_checked() {
        ONCE.call_once(|| _ = atexit(report));
    }
}
