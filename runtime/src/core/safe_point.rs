//! Calls that may call back before they return, and the ends that wait for them.
//!
//! While C is running on behalf of an object, nothing [related](super::ties) to it is destroyed and
//! no hold of theirs is released. A close takes effect for Rust at once; the rest waits for a *safe
//! point*: the return of the outermost such call, or of a callback that the loop itself made.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::cell::{Ending, Flags, Obj, Status};
use super::domain::Domain;
use super::stack::{length, unwind_to};
use super::trap::{Panic, quietly};
use super::watch;
use super::weak::WeakObj;

/// What waits for a safe point of an object's family.
enum Waiting {
    Destroy(Obj),
    Release(Obj, Box<dyn Any>),
    /// What belongs to no object waits for every call but the loop.
    Unowned(Box<dyn Any>),
}

/// The calls in progress on one thread. Between calls it owns no memory unless something waits, so
/// it needs no destructor, and works while the thread ends.
pub(super) struct Calls {
    /// Calls and callbacks in progress.
    pub(super) depth: Cell<u32>,
    /// Those of them that belong to no object, and so may reach any.
    pub(super) anonymous: Cell<u16>,
    /// Locks and forbidding callbacks. While there is none, no call needs to look for one.
    pub(super) hindrances: Cell<u32>,
    /// Whether the innermost one is the loop.
    pub(super) in_loop: Cell<bool>,
    /// Whether a destroyed object's closures are being dropped, after which `waiting` is read again.
    releasing: Cell<bool>,
    /// Calls in progress that are the loop.
    pub(super) loops: Cell<u32>,
    /// The roots of families that a loop has called back although no spec says that it lets go of
    /// them afterwards, by address. They outlast every loop in progress.
    pub(super) strangers: RefCell<BTreeMap<usize, WeakObj>>,
    /// Families that were called back from a call on something else. They count as in a call until
    /// that one returns.
    pinned: RefCell<Vec<Obj>>,
    waiting: RefCell<Vec<Waiting>>,
}

/// Finishes what still waits when the thread ends.
struct LastSafePoint;

impl Drop for LastSafePoint {
    fn drop(&mut self) {
        with_calls(|calls| calls.reach_safe_point(0));
    }
}

thread_local! {
    static CALLS: ManuallyDrop<Calls> = const {
        ManuallyDrop::new(Calls {
            depth: Cell::new(0),
            anonymous: Cell::new(0),
            hindrances: Cell::new(0),
            in_loop: Cell::new(false),
            releasing: Cell::new(false),
            loops: Cell::new(0),
            strangers: RefCell::new(BTreeMap::new()),
            pinned: RefCell::new(Vec::new()),
            waiting: RefCell::new(Vec::new()),
        })
    };
    static LAST: LastSafePoint = const { LastSafePoint };
}

#[inline(always)]
pub(super) fn with_calls<R>(code: impl FnOnce(&Calls) -> R) -> R {
    let calls = CALLS.with(|calls| &raw const **calls);
    // SAFETY: a thread-local with no destructor lives as long as its thread.
    code(unsafe { &*calls })
}

#[inline(always)]
pub(super) fn resume<R>(outcome: Result<R, Panic>) -> R {
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

#[inline(always)]
fn add_one(count: &Cell<u16>) {
    count.update(|count| count.wrapping_add(1));
    if count.get() == 0 {
        // Calls nested so deep have overflowed any usual stack.
        std::process::abort();
    }
}

impl Calls {
    /// Adds `code`, which must not unwind, to `count` and to the depth.
    #[inline(always)]
    pub(super) fn counting<R>(&self, count: &Cell<u16>, code: impl FnOnce() -> R) -> R {
        let (was_in_loop, _watch) = (self.in_loop.replace(false), watch::expect_callbacks());
        add_one(count);
        self.depth.update(|depth| depth + 1);
        let result = code();
        count.update(|count| count - 1);
        self.depth.update(|depth| depth - 1);
        self.in_loop.set(was_in_loop);
        result
    }

    /// [`Calls::counting`], and then whatever was waiting for that.
    #[inline(always)]
    pub(super) fn frame<R>(&self, count: &Cell<u16>, code: impl FnOnce() -> R) -> R {
        let pins = match self.depth.get() {
            0 => 0,
            _ => length(&self.pinned),
        };
        let result = self.counting(count, code);
        if length(&self.pinned) > pins || self.is_anything_waiting() && count.get() == 0 {
            self.reach_safe_point(pins);
        }
        result
    }

    #[inline(always)]
    fn is_anything_waiting(&self) -> bool {
        length(&self.waiting) != 0
    }

    /// Has the idle family of `root` count as in a call, until the one in progress returns.
    #[inline]
    pub(super) fn pin(&self, root: &Obj) {
        root.head().calls.set(1);
        let _ = LAST.try_with(|_| ());
        self.pinned.borrow_mut().push(root.clone());
    }

    /// Unpins all but `pins` families, and ends what nothing is in the way of.
    #[inline(never)]
    fn reach_safe_point(&self, pins: usize) {
        let unpinned = unwind_to(&self.pinned, pins);
        for root in &unpinned {
            root.head().calls.update(|calls| calls - 1);
        }
        drop(unpinned);
        loop {
            let is_ready = |waiting: &mut Waiting| match waiting {
                Waiting::Destroy(obj) if obj.is_locked_out() || self.is_kept_by_loop(obj) => false,
                Waiting::Unowned(_) => self.depth.get() == 0 || self.in_loop.get(),
                Waiting::Destroy(obj) | Waiting::Release(obj, _) => !self.is_busy(obj),
            } && self.anonymous.get() == 0;
            let ready = Vec::from_iter(self.waiting.borrow_mut().extract_if(.., is_ready));
            if ready.is_empty() {
                break;
            }
            for waiting in ready {
                match waiting {
                    // It comes back here when it is released.
                    Waiting::Destroy(obj) if obj.is_retained() => {}
                    Waiting::Destroy(obj) => self.destroy(&obj),
                    Waiting::Release(holder, value) => drop(holder.trap(|| drop(value))),
                    Waiting::Unowned(value) => drop(quietly(|| drop(value))),
                }
            }
        }
        if self.waiting.borrow().is_empty() {
            self.waiting.take();
        }
    }

    /// Whether a call other than the loop is in progress on anything related to `obj`.
    pub(super) fn is_busy(&self, obj: &Obj) -> bool {
        self.depth.get() != 0 && obj.is_related_to(|root| root.head().calls.get() != 0)
    }

    /// Whether a loop in progress may go on using `obj`, with no hold to show for that.
    fn is_kept_by_loop(&self, obj: &Obj) -> bool {
        let strangers = self.strangers.borrow();
        let is_stranger = |root: &Obj| strangers.contains_key(&root.data().addr());
        self.loops.get() != 0 && obj.head().class.outlasts_loop
            || !strangers.is_empty() && obj.is_related_to(is_stranger)
    }

    fn wait(&self, waiting: Waiting) {
        // While the thread ends, each call is a safe point of its own.
        let _ = LAST.try_with(|_| ());
        self.waiting.borrow_mut().push(waiting);
    }

    /// Destroys the children, then the C object, then settles its requests and drops its holds.
    fn destroy(&self, obj: &Obj) {
        let Ending::Immediate(destroy) = obj.head().class.ending else {
            return;
        };
        if obj.status() >= Status::Closed {
            return;
        }
        obj.head().status.set(Status::Closing);
        self.counting(&obj.family().head().calls, || {
            obj.dependents()
                .iter()
                .rev()
                .for_each(|child| self.destroy(child));
            if !obj.has(Flags::FOREIGN) {
                // From here on it cannot even be taken out of what holds it.
                obj.set_flag(Flags::FOREIGN, true);
                // SAFETY: the function is this class's, and the object is ours and not finalized.
                // No call on a related one is in progress but the loop and other destructions.
                obj.trap(|| unsafe { destroy(obj) });
            }
            if let Some(parent) = obj.owner().filter(|_| obj.head().class.locks_parent) {
                parent.set_flag(Flags::LOCKED, false);
                self.hindrances.update(|count| count - 1);
            }
            let was_releasing = self.releasing.replace(true);
            obj.orphan_requests();
            obj.release_slots();
            self.releasing.set(was_releasing);
        });
        if let Some(parent) = obj.owner() {
            parent.remove_dependent();
        }
    }

    /// Runs a call to C, then what was waiting for it. Returns the first panic of any of that.
    #[inline(always)]
    pub(super) fn enter<R>(
        &self,
        domain: &Domain,
        count: &Cell<u16>,
        call: impl FnOnce() -> R,
    ) -> Result<R, Panic> {
        let earlier = domain.trap.take_for_call();
        domain.depth.update(|depth| depth + 1);
        let outcome = self.frame(count, || catch_unwind(AssertUnwindSafe(call)));
        domain.depth.update(|depth| depth - 1);
        if (earlier.is_some() || domain.trap.has_panic())
            && let Some(first) = domain.trap.exchange(earlier)
        {
            quietly(|| drop(resume(outcome)));
            return Err(first);
        }
        outcome
    }
}

/// Runs a call to C that belongs to no object and may fire callbacks.
#[inline]
pub fn calling<R>(call: impl FnOnce() -> R) -> R {
    with_calls(|calls| resume(calls.enter(&Domain::of_thread(), &calls.anonymous, call)))
}

/// Drops a closure that C has let go of. C may do that halfway through a change, when the closure's
/// destructor must not call into it, so this waits for the call that is in progress.
pub(super) fn release_after_call(owner: Option<Obj>, closure: impl Any) {
    with_calls(|calls| match owner {
        Some(owner) if calls.is_busy(&owner) => {
            calls.wait(Waiting::Release(owner, Box::new(closure)))
        }
        None if calls.depth.get() != 0 => calls.wait(Waiting::Unowned(Box::new(closure))),
        _ => drop(closure),
    });
}

impl Obj {
    /// Runs a call to C that may fire callbacks. Outside a loop, their first panic resumes here.
    #[inline]
    pub fn calling<R>(&self, call: impl FnOnce() -> R) -> R {
        with_calls(|calls| resume(calls.enter(self.domain(), &self.family().head().calls, call)))
    }

    /// Drops what this object held, at its next safe point.
    pub(super) fn release_when_idle(&self, value: Box<dyn Any>) {
        self.calling(|| with_calls(|calls| calls.wait(Waiting::Release(self.clone(), value))));
    }

    /// A value whose drop has `held` dropped at this object's next safe point.
    #[must_use]
    pub fn releasing<T: 'static>(&self, held: T) -> impl Sized + use<T> {
        struct Releasing(Obj, Option<Box<dyn Any>>);
        impl Drop for Releasing {
            fn drop(&mut self) {
                quietly(|| self.1.take().map(|held| self.0.release_when_idle(held)));
            }
        }
        Releasing(self.clone(), Some(Box::new(held)))
    }

    pub(super) fn destroy_when_idle(&self) {
        self.calling(|| self.join_waiting());
    }

    pub(super) fn destroy_quietly(&self) {
        if with_calls(|calls| calls.releasing.get()) {
            // Objects that hold each other go one after another, so a long chain needs no stack.
            return self.join_waiting();
        }
        quietly(|| self.destroy_when_idle());
    }

    /// Whether the object is closed for Rust, and C has yet to be told.
    pub(super) fn is_waiting(&self) -> bool {
        self.status() == Status::Closing && self.head().class.is_immediate()
    }

    /// Whether the object is closed for Rust, and its C object still exists.
    pub(crate) fn awaits_destruction(&self) -> bool {
        self.is_waiting() && !self.has(Flags::FOREIGN)
    }

    /// Has a closing object wait for its destruction, and closes its descendants with it.
    pub(super) fn join_waiting(&self) {
        self.await_safe_point();
        self.close_children();
    }

    pub(super) fn await_safe_point(&self) {
        with_calls(|calls| calls.wait(Waiting::Destroy(self.clone())));
    }

    pub(super) fn close_children(&self) {
        for child in self.dependents() {
            if !child.is_request() && child.status() == Status::Open {
                child.head().status.set(Status::Closing);
                child.join_waiting();
            }
        }
    }

    /// Settles the requests of an object that C is done with.
    #[cold]
    pub(super) fn orphan_requests(&self) {
        for request in self.dependents() {
            if let Ending::Request { orphan, .. } = request.head().class.ending
                && request.has(Flags::DEPENDENT)
            {
                // SAFETY: the function is this class's, and a dependent request is open.
                unsafe { orphan(request) }
            }
        }
    }
}
