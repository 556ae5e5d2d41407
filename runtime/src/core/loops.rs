//! Calls that are the loop. They are not counted, so each of their callbacks ends in a safe point.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::cell::{Flags, Obj};
use super::domain::Domain;
use super::safe_point::{Calls, resume, with_calls};
use super::stack::pushing;

/// A call in progress that is the loop.
struct Running {
    obj: Option<Obj>,
    /// The other objects that the call takes.
    arguments: Vec<Obj>,
    stop: Option<unsafe fn(&Obj)>,
    /// Objects that C frees after a callback of theirs. It may use what they hold as it does so,
    /// and is known to be done only once it calls back for something else.
    freeing: Vec<Outlasting>,
}

thread_local! {
    static LOOPS: ManuallyDrop<RefCell<Vec<Running>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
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
                obj.await_safe_point();
            }
        }
    }
}

impl Running {
    fn new(obj: Option<&Obj>, arguments: &[&Obj], stop: Option<unsafe fn(&Obj)>) -> Self {
        Self {
            obj: obj.cloned(),
            arguments: arguments.iter().copied().cloned().collect(),
            stop,
            freeing: Vec::new(),
        }
    }

    fn objects(&self) -> impl Iterator<Item = &Obj> {
        self.obj.iter().chain(&self.arguments)
    }

    fn is_related_to(&self, obj: &Obj) -> bool {
        obj.is_related_to(|root| self.objects().any(|own| own.family() == root))
    }

    /// Makes the call. Its objects, and so their ancestors, outlast it.
    fn run<R>(self, domain: &Domain, call: impl FnOnce() -> R) -> R {
        with_calls(|calls| {
            resume(calls.enter(domain, &Cell::new(0), || {
                let _outlasting = Vec::from_iter(self.objects().map(Outlasting::new));
                calls.in_loop.set(true);
                calls.loops.update(|loops| loops + 1);
                let run = || LOOPS.with(|loops| pushing(loops, self, call));
                let outcome = catch_unwind(AssertUnwindSafe(run));
                calls.loops.update(|loops| loops - 1);
                if calls.loops.get() == 0 {
                    calls.strangers.take();
                }
                resume(outcome)
            }))
        })
    }

    /// Whether its own object is closed. Nothing else could stop it then, since that refuses calls.
    fn is_closed(&self) -> bool {
        (self.obj.as_ref()).is_some_and(Obj::awaits_destruction)
    }

    /// Notes a callback for `obj`, and whether C now frees that. Returns what C has done freeing.
    #[cold]
    fn note_freeing(&mut self, obj: &Obj, is_freed: bool) -> Vec<Outlasting> {
        let is_done = |freed: &mut Outlasting| !freed.0.contains(obj);
        let done = Vec::from_iter(self.freeing.extract_if(.., is_done));
        self.freeing.extend(is_freed.then(|| Outlasting::new(obj)));
        done
    }

    /// Has the family of `obj` outlast the loops, unless a spec says that this one lets go of it.
    #[cold]
    fn note_stranger(&self, calls: &Calls, obj: &Obj) {
        if !obj.head().class.ends_in_loop && !self.is_related_to(obj) {
            let (root, mut strangers) = (obj.family(), calls.strangers.borrow_mut());
            (strangers.entry(root.data().addr())).or_insert_with(|| root.downgrade());
        }
    }
}

/// Looks at the innermost loop, with code that runs none of the user's.
#[inline(always)]
fn with_loop<R>(look: impl FnOnce(&mut Running) -> R) -> Option<R> {
    LOOPS.with(|loops| loops.borrow_mut().last_mut().map(look))
}

/// Runs a callback that the loop itself made. Its return is a safe point.
#[inline(never)]
pub(super) fn called_by_loop<R>(
    calls: &Calls,
    obj: &Obj,
    callback: impl FnOnce() -> R,
) -> Option<R> {
    let root = obj.family();
    let result = calls.frame(&root.head().calls, || {
        let was_ours = !obj.has(Flags::FOREIGN);
        let result = obj.trap(callback);
        note_callback(calls, obj, root, was_ours && obj.has(Flags::FOREIGN));
        result
    });
    if obj.domain().trap.has_panic() || with_loop(|it| it.is_closed()) == Some(true) {
        stop_loop();
    }
    result
}

/// Keeps what the loop may go on using after its callback for `obj`, whose family is `root`'s.
#[inline]
fn note_callback(calls: &Calls, obj: &Obj, root: &Obj, is_freed: bool) {
    drop(with_loop(|running| {
        if running.obj.as_ref() != Some(root) {
            running.note_stranger(calls, obj);
        }
        (is_freed || !running.freeing.is_empty()).then(|| running.note_freeing(obj, is_freed))
    }));
}

/// Asks the innermost loop to return, if the spec says how.
#[cold]
pub(super) fn stop_loop() {
    if let Some((stop, of)) = with_loop(|it| it.stop.zip(it.obj.clone())).flatten() {
        // SAFETY: the promise made to `Obj::running`, which retains the object.
        unsafe { stop(&of) };
    }
}

/// Whether a loop in progress may reach `obj`.
pub(super) fn is_in_a_loop(obj: &Obj) -> bool {
    let reaches = |running: &Running| running.obj.is_none() || running.is_related_to(obj);
    LOOPS.with(|loops| loops.borrow().iter().any(reaches))
}

/// [`Obj::running`] for a loop that is no object.
///
/// # Safety
///
/// As for [`Obj::running`].
pub unsafe fn running<R>(arguments: &[&Obj], call: impl FnOnce() -> R) -> R {
    Running::new(None, arguments, None).run(&Domain::of_thread(), call)
}

impl Obj {
    /// [`Obj::calling`] for a call that is the loop, and also takes `arguments`. `stop` ends it once
    /// a callback has panicked or closed the object.
    ///
    /// # Safety
    ///
    /// C lets the callbacks that this call makes destroy any object but these, unless its class
    /// outlasts loops or it is a stranger to them. `stop` may be called there, and does not unwind.
    pub unsafe fn running<R>(
        &self,
        stop: Option<unsafe fn(&Self)>,
        arguments: &[&Self],
        call: impl FnOnce() -> R,
    ) -> R {
        Running::new(Some(self), arguments, stop).run(self.domain(), call)
    }
}
