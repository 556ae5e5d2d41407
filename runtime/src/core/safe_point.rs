//! Calls that may call back before they return, and the ends that wait for them.
//!
//! While C is running on behalf of an object, nothing [related](super::ties) to it is destroyed and
//! no hold of theirs is released. A close takes effect for Rust at once; the rest waits for a *safe
//! point*: the return of the outermost such call, or of a callback that the loop itself made.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::cell::{Ending, Flags, Obj, Status};
use super::domain::Domain;
use super::trap::{Panic, quietly};
use super::watch;
use crate::error::Refusal;

/// What waits for a safe point of an object's family.
enum Waiting {
    Destroy(Obj),
    Release(Obj, Box<dyn Any>),
    /// What belongs to no object waits for every call but the loop.
    Unowned(Box<dyn Any>),
}

/// A call in progress that is the loop.
struct Running {
    obj: Option<Obj>,
    stop: Option<unsafe fn(&Obj)>,
    /// Objects that C frees after a callback of theirs. It may use what they hold as it does so,
    /// and is known to be done only once it calls back for something else.
    freeing: Vec<Outlasting>,
}

/// Keeps an object and its ancestors from being destroyed, until a safe point after its drop.
struct Outlasting(Vec<Obj>);

impl Outlasting {
    fn new(obj: &Obj) -> Self {
        obj.lineage().for_each(Obj::retain);
        Self(obj.lineage().cloned().collect())
    }
}

impl Drop for Outlasting {
    fn drop(&mut self) {
        for obj in &self.0 {
            if obj.end_retention() && obj.is_waiting() {
                with_calls(|calls| calls.wait(Waiting::Destroy(obj.clone())));
            }
        }
    }
}

/// A callback's object, if it has one, and the C functions that it forbids.
type Restriction = (Option<Obj>, &'static [&'static str]);

/// The calls in progress on one thread. Between calls it owns no memory unless something waits, so
/// it needs no destructor, and works while the thread ends.
struct Calls {
    /// Calls and callbacks in progress.
    depth: Cell<u32>,
    /// Those of them that belong to no object, and so may reach any.
    anonymous: Cell<u32>,
    /// Whether the innermost one is the loop.
    in_loop: Cell<bool>,
    /// Whether a destroyed object's closures are being dropped, after which `waiting` is read again.
    releasing: Cell<bool>,
    loops: RefCell<Vec<Running>>,
    /// Families that were called back from a call on something else. They count as in a call until
    /// that one returns.
    pinned: RefCell<Vec<Obj>>,
    /// Callbacks in progress, with the C functions that they forbid; all, if none is named.
    restricted: RefCell<Vec<Restriction>>,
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
            in_loop: Cell::new(false),
            releasing: Cell::new(false),
            loops: RefCell::new(Vec::new()),
            pinned: RefCell::new(Vec::new()),
            restricted: RefCell::new(Vec::new()),
            waiting: RefCell::new(Vec::new()),
        })
    };
    static LAST: LastSafePoint = const { LastSafePoint };
}

#[inline(always)]
fn with_calls<R>(code: impl FnOnce(&Calls) -> R) -> R {
    let calls = CALLS.with(|calls| &raw const **calls);
    // SAFETY: a thread-local with no destructor lives as long as its thread.
    code(unsafe { &*calls })
}

/// Takes the end off a stack, and frees the stack if nothing is left.
fn unwind_to<T>(stack: &RefCell<Vec<T>>, length: usize) -> Vec<T> {
    match length {
        0 => stack.take(),
        _ => stack.borrow_mut().split_off(length),
    }
}

/// Runs `code` with `item` on a stack.
fn pushing<T, R>(stack: &RefCell<Vec<T>>, item: T, code: impl FnOnce() -> R) -> R {
    let length = stack.borrow().len();
    stack.borrow_mut().push(item);
    let outcome = catch_unwind(AssertUnwindSafe(code));
    drop(unwind_to(stack, length));
    resume(outcome)
}

#[inline(always)]
fn resume<R>(outcome: Result<R, Panic>) -> R {
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

impl Calls {
    /// Adds `code`, which must not unwind, to `count` and to the depth.
    #[inline(always)]
    fn counting<R>(&self, count: &Cell<u32>, code: impl FnOnce() -> R) -> R {
        let (was_in_loop, _watch) = (self.in_loop.replace(false), watch::expect_callbacks());
        count.update(|count| count + 1);
        self.depth.update(|depth| depth + 1);
        let result = code();
        count.update(|count| count - 1);
        self.depth.update(|depth| depth - 1);
        self.in_loop.set(was_in_loop);
        result
    }

    /// [`Calls::counting`], and then whatever was waiting for that.
    #[inline(always)]
    fn frame<R>(&self, count: &Cell<u32>, code: impl FnOnce() -> R) -> R {
        let pins = match self.depth.get() {
            0 => 0,
            _ => self.pinned.borrow().len(),
        };
        let result = self.counting(count, code);
        if self.pinned.borrow().len() > pins
            || count.get() == 0 && !self.waiting.borrow().is_empty()
        {
            self.reach_safe_point(pins);
        }
        result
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
                Waiting::Destroy(obj) if obj.is_locked_out() => false,
                Waiting::Unowned(_) => self.depth.get() == 0 || self.in_loop.get(),
                Waiting::Destroy(obj) if obj.head().class.outlasts_loop => {
// A loop may reach it with no hold to show for that.
self.loops.borrow().is_empty() && !self.is_busy(obj) }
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
    fn is_busy(&self, obj: &Obj) -> bool {
        self.depth.get() != 0 && obj.is_related_to(|root| root.head().calls.get() != 0)
    }

    /// [`Calls::is_busy`], counting the loop too.
    fn is_running(&self, obj: &Obj) -> bool {
        let loops = self.loops.borrow();
        let runs = |root: &Obj| {
            let mut objects = loops.iter().map(|running| running.obj.as_ref());
            objects.any(|obj| obj.is_none_or(|obj| obj.family() == root))
        };
        self.is_busy(obj) || !loops.is_empty() && obj.is_related_to(runs)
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
    fn enter<R>(
        &self,
        domain: &Domain,
        count: &Cell<u32>,
        call: impl FnOnce() -> R,
    ) -> Result<R, Panic> {
        let earlier = domain.trap.take_for_call();
        domain.depth.update(|depth| depth + 1);
        let outcome = self.frame(count, || catch_unwind(AssertUnwindSafe(call)));
        domain.depth.update(|depth| depth - 1);
        let trapped = domain.trap.take_for_call();
        earlier
            .into_iter()
            .for_each(|panic| domain.trap.keep(panic));
        match trapped {
            None => outcome,
            Some(first) => {
                quietly(|| drop(resume(outcome)));
                Err(first)
            }
        }
    }

    /// Runs a call to C that is the loop. Its object, and so its ancestors, outlast it.
    fn run<R>(&self, domain: &Domain, running: Running, call: impl FnOnce() -> R) -> R {
        resume(self.enter(domain, &Cell::new(0), || {
            let _outlasting = running.obj.as_ref().map(Outlasting::new);
            self.in_loop.set(true);
            pushing(&self.loops, running, call)
        }))
    }

    /// Runs a callback that the loop itself made. Its return is a safe point.
    #[inline(never)]
    fn called_by_loop<R>(&self, obj: &Obj, callback: impl FnOnce() -> R) -> Option<R> {
        let result = self.frame(&obj.family().head().calls, || {
            let was_ours = !obj.has(Flags::FOREIGN);
            let result = obj.trap(callback);
            self.note_freeing(obj, was_ours && obj.has(Flags::FOREIGN));
            result
        });
        // Nothing else could stop a closed loop, since it refuses calls.
        let is_closed = |running: &Running| {
            (running.obj.as_ref()).is_some_and(|of| of.is_waiting() && !of.has(Flags::FOREIGN))
        };
        if obj.domain().trap.has_panic() || self.loops.borrow().last().is_some_and(is_closed) {
            self.stop_loop();
        }
        result
    }

    /// Notes that the loop has called back for `obj`, and whether it now frees that.
    fn note_freeing(&self, obj: &Obj, is_freed: bool) {
        let done = self.loops.borrow_mut().last_mut().map(|running| {
            let is_done = |freed: &mut Outlasting| !freed.0.contains(obj);
            let done = Vec::from_iter(running.freeing.extract_if(.., is_done));
            running
                .freeing
                .extend(is_freed.then(|| Outlasting::new(obj)));
            done
        });
        drop(done);
    }

    /// Asks the innermost loop to return, if the spec says how.
    #[cold]
    fn stop_loop(&self) {
        let stop = self
            .loops
            .borrow()
            .last()
            .and_then(|it| it.stop.zip(it.obj.clone()));
        if let Some((stop, of)) = stop {
            // SAFETY: the promise made to `Obj::running`, which retains the object.
            unsafe { stop(&of) };
        }
    }
}

/// Runs a callback that has no object, and that does not unwind: `None` means that it panicked.
///
/// The call that it belongs to keeps its objects, unless that is the loop. Then the callback may
/// have been lent part of any object.
#[inline]
pub(super) fn called_back_alone<R>(callback: impl FnOnce() -> Option<R>) -> Option<R> {
    with_calls(|calls| {
        if !calls.in_loop.get() {
            return callback();
        }
        let result = calls.frame(&calls.anonymous, callback);
        if result.is_none() {
            calls.stop_loop();
        }
        result
    })
}

/// Runs a call to C that belongs to no object and may fire callbacks.
#[inline]
pub fn calling<R>(call: impl FnOnce() -> R) -> R {
    with_calls(|calls| resume(calls.enter(&Domain::of_thread(), &calls.anonymous, call)))
}

/// [`Obj::running`] for a loop that is no object.
///
/// # Safety
///
/// As for [`Obj::running`].
pub unsafe fn running<R>(call: impl FnOnce() -> R) -> R {
    let running = Running {
        obj: None,
        stop: None,
        freeing: Vec::new(),
    };
    with_calls(|calls| calls.run(&Domain::of_thread(), running, call))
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

/// Stands for the object of a callback that has none, and so could reach any of its thread.
#[derive(Clone, Copy, Debug)]
pub struct AnyObject;

impl AnyObject {
    /// [`Obj::forbidding`] for every object.
    pub fn forbidding<R>(
        self,
        functions: &'static [&'static str],
        callback: impl FnOnce() -> R,
    ) -> R {
        with_calls(|calls| pushing(&calls.restricted, (None, functions), callback))
    }
}

impl Obj {
    /// Runs a call to C that may fire callbacks. Outside a loop, their first panic resumes here.
    #[inline]
    pub fn calling<R>(&self, call: impl FnOnce() -> R) -> R {
        with_calls(|calls| resume(calls.enter(self.domain(), &self.family().head().calls, call)))
    }

    /// [`Obj::calling`] for a call that is the loop. `stop` ends it once a callback has panicked
    /// or closed the object.
    ///
    /// # Safety
    ///
    /// C lets the callbacks that this call makes destroy any other object, unless its class
    /// outlasts loops. `stop` may be called from them, and does not unwind.
    pub unsafe fn running<R>(&self, stop: Option<unsafe fn(&Self)>, call: impl FnOnce() -> R) -> R {
        let running = Running {
            obj: Some(self.clone()),
            stop,
            freeing: Vec::new(),
        };
        with_calls(|calls| calls.run(self.domain(), running, call))
    }

    /// Runs the Rust side of a callback, while nothing related to the object can be destroyed.
    #[inline]
    pub fn called_back<R>(&self, callback: impl FnOnce() -> R) -> Option<R> {
        with_calls(|calls| {
            if calls.in_loop.get() {
                return calls.called_by_loop(self, callback);
            }
            let root = self.family();
            if root.head().calls.get() == 0 && self.is_counted_in_callbacks() {
                // C was entered through something else, so it is done only when that returns.
                root.head().calls.set(1);
                let _ = LAST.try_with(|_| ());
                calls.pinned.borrow_mut().push(root.clone());
            }
            calls.counting(&root.head().calls, || self.trap(callback))
        })
    }

    /// Whether a callback of this cell could destroy what C is using. A handle of a hand-written
    /// loop cannot, unless an object holds it.
    #[inline(always)]
    pub(super) fn is_counted_in_callbacks(&self) -> bool {
        !self.domain().trap.for_loop || self.has(Flags::HELD)
    }

    /// Runs a callback during which related objects refuse these C functions; all, if none is named.
    pub fn forbidding<R>(
        &self,
        functions: &'static [&'static str],
        callback: impl FnOnce() -> R,
    ) -> R {
        with_calls(|calls| pushing(&calls.restricted, (Some(self.clone()), functions), callback))
    }

    fn unless_in_callback(&self, is_in_one: impl FnOnce(&Calls) -> bool) -> Result<(), Refusal> {
        // A closed object gives the plainer refusal.
        if with_calls(is_in_one) && self.status() == Status::Open {
            let object = self.head().class.name;
            return Err(Refusal::InCallback { object });
        }
        Ok(())
    }

    /// Refuses while C is running on behalf of a related object, for a call that C cannot take then.
    #[inline]
    pub fn idle(&self) -> Result<(), Refusal> {
        self.unless_in_callback(|calls| calls.depth.get() != 0 && calls.is_running(self))
    }

    /// Runs a C function, which must not unwind, while the object [allows](Obj::allows) no other.
    #[inline]
    pub fn alone<R>(&self, call: impl FnOnce() -> R) -> R {
        self.set_flag(Flags::ENTERED, true);
        let result = call();
        self.set_flag(Flags::ENTERED, false);
        result
    }

    /// Whether the object or an ancestor is locked, by a child that is not this or an ancestor.
    fn is_locked_out(&self) -> bool {
        let mut is_locker = false;
        self.lineage().any(|obj| {
            let from_locker = std::mem::replace(&mut is_locker, obj.head().class.locks_parent);
            obj.has(Flags::LOCKED) && !from_locker
        })
    }

    /// Refuses inside a callback that [forbids](Obj::forbidding) this C function, during a call
    /// that runs [alone](Obj::alone), and while another object has this one to itself.
    #[inline]
    pub fn allows(&self, function: &str) -> Result<(), Refusal> {
        if self.is_locked_out() && self.status() == Status::Open {
            return Err(Refusal::in_use(self.head().class.name));
        }
        self.unless_in_callback(|calls| {
            self.has(Flags::ENTERED)
                || calls.restricted.borrow().iter().any(|(obj, functions)| {
                    (functions.is_empty() || functions.contains(&function))
                        && obj
                            .as_ref()
                            .is_none_or(|obj| self.is_related_to(|root| root == obj.family()))
                })
        })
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
        with_calls(|calls| calls.wait(Waiting::Destroy(self.clone())));
        self.close_children();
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
