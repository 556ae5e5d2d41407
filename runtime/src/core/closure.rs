//! Closures whose user data is their own rather than a cell's.

use std::cell::RefCell;
use std::ffi::c_void;
use std::fmt;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::Arc;

use super::callback::called_back_alone;
use super::cell::{Obj, Status};
use super::domain::Domain;
use super::safe_point::release_after_call;
use super::trap::{Panic, quietly};
use super::watch::{self, Fate};
use super::weak::WeakObj;
use super::wrapper::{Wrapper, wrap_ref};

/// `pointer` as user data that the ledger knows.
#[inline(always)]
fn given<T>(pointer: *const T, for_any_thread: bool) -> *mut c_void {
    let data = pointer.cast_mut().cast();
    watch::give(data, "", for_any_thread);
    data
}

/// A closure that C uses only during one call, so it lives on that call's stack and may borrow.
pub struct During<F> {
    closure: RefCell<F>,
    panic: RefCell<Option<Panic>>,
}

impl<F> During<F> {
    /// Runs `call` with the user data for `closure`, then resumes the closure's panic, if any.
    pub fn lend<R>(closure: F, call: impl FnOnce(*mut c_void) -> R) -> R {
        let this = Self {
            closure: RefCell::new(closure),
            panic: RefCell::new(None),
        };
        let data = (&raw const this).cast_mut().cast();
        watch::give(data, "", false);
        let result = call(data);
        watch::note(data, Fate::Returned);
        if let Some(panic) = this.panic.take() {
            resume_unwind(panic);
        }
        drop(this);
        result
    }

    /// Calls the closure, unless it is running or has panicked.
    ///
    /// # Safety
    ///
    /// `data` is from a `lend` of an `F` that is in progress on this thread.
    pub unsafe fn call<R>(data: *mut c_void, run: impl FnOnce(&mut F) -> R) -> Option<R> {
        watch::arrive(data, || "");
        // SAFETY: the caller's promise.
        let this = unsafe { &*data.cast::<Self>() };
        let mut closure = this
            .closure
            .try_borrow_mut()
            .ok()
            .filter(|_| this.panic.borrow().is_none())?;
        called_back_alone(|| {
            catch_unwind(AssertUnwindSafe(|| run(&mut closure)))
                .map_err(|panic| this.panic.replace(Some(panic)))
                .ok()
        })
    }
}

/// A multi-shot closure that C owns until it calls a destroy-notify function.
pub struct Notified<F> {
    closure: F,
    owner: WeakObj,
    domain: Rc<Domain>,
}

impl<F: 'static> Notified<F> {
    /// Makes user data that owns `closure`.
    pub fn give(owner: &Obj, closure: F) -> *mut c_void {
        let this = Self {
            closure,
            owner: owner.downgrade(),
            domain: owner.hold_domain(),
        };
        let this = Rc::new(this);
        if watch::keeps_addresses() {
            std::mem::forget(Rc::downgrade(&this));
        }
        given(Rc::into_raw(this), false)
    }

    /// Runs `run` unless the owner is closing. The closure outlives a release made meanwhile.
    ///
    /// # Safety
    ///
    /// `data` is from `give` on this thread, for an owner that is an `H`, and is not released.
    #[inline(always)]
    pub unsafe fn call<H: Wrapper, R>(
        data: *mut c_void,
        run: impl FnOnce(&H, &F) -> Option<R>,
    ) -> Option<R> {
        // SAFETY: the caller's promise.
        unsafe { Self::call_before(Status::Closing, data, run) }
    }

    /// [`Notified::call`] for a closing owner too, which has to take over what C hands it.
    ///
    /// # Safety
    ///
    /// As for [`Notified::call`].
    pub unsafe fn receive<H: Wrapper, R>(
        data: *mut c_void,
        run: impl FnOnce(&H, &F) -> Option<R>,
    ) -> Option<R> {
        // SAFETY: the caller's promise.
        unsafe { Self::call_before(Status::Closed, data, run) }
    }

    #[inline(always)]
    unsafe fn call_before<H: Wrapper, R>(
        end: Status,
        data: *mut c_void,
        run: impl FnOnce(&H, &F) -> Option<R>,
    ) -> Option<R> {
        watch::arrive(data, || "");
        // SAFETY: the caller's promise. The owner's end and the closure's release wait for the call.
        unsafe {
            let this = &*data.cast::<Self>();
            match this.owner.open().filter(|it| it.is_in_a_counted_call()) {
                Some(owner) => {
                    let _watch = watch::expect_callbacks();
                    owner
                        .trap(|| run(wrap_ref(&owner), &this.closure))
                        .flatten()
                }
                // A new closure keeps the copy of what it captures off the other path.
                None => {
                    Self::call_counted(end, data, move |this: &H, closure: &F| run(this, closure))
                }
            }
        }
    }

    #[inline(never)]
    unsafe fn call_counted<H: Wrapper, R>(
        end: Status,
        data: *mut c_void,
        run: impl FnOnce(&H, &F) -> Option<R>,
    ) -> Option<R> {
        // SAFETY: the caller's promise; the count taken here is the call's.
        let this = unsafe {
            Rc::increment_strong_count(data.cast::<Self>());
            Rc::from_raw(data.cast::<Self>())
        };
        let owner = this.owner.upgrade().filter(|owner| owner.status() < end);
        let result = owner.and_then(|owner| {
            // SAFETY: the caller's promise.
            let run = || run(unsafe { wrap_ref(&owner) }, &this.closure);
            owner.called_back(run)
        });
        if Rc::strong_count(&this) == 1 {
            Rc::clone(&this.domain).trap(|| drop(this));
        }
        result.flatten()
    }

    /// The destroy-notify function.
    ///
    /// # Safety
    ///
    /// `data` is from `give` on this thread, and is not used again.
    pub unsafe extern "C" fn release(data: *mut c_void) {
        watch::note(data, Fate::Released);
        watch::arrive_to_release();
        // SAFETY: the caller's promise.
        let this = unsafe { Rc::from_raw(data.cast::<Self>()) };
        Rc::clone(&this.domain).trap(|| match this.owner.upgrade() {
            Some(owner) => release_after_call(Some(owner), this),
            // Nothing can call into C for it any more.
            None => drop(this),
        });
    }
}

/// A closure that C calls on another thread. Its panics end at the panic hook, since no Rust code
/// waits for them there.
pub struct Threaded<F>(PhantomData<F>);

impl<F: Send + 'static> Threaded<F> {
    /// Makes user data that owns a one-shot closure.
    pub fn give_once(closure: F) -> *mut c_void {
        Box::into_raw(Box::new(closure)).cast()
    }

    /// Moves a one-shot closure into `run`.
    ///
    /// # Safety
    ///
    /// `data` is from `give_once`, and is not used again.
    pub unsafe fn call_once<R>(data: *mut c_void, run: impl FnOnce(F) -> R) -> Option<R> {
        // SAFETY: the caller's promise.
        let closure = unsafe { Box::from_raw(data.cast::<F>()) };
        quietly(|| run(*closure))
    }

    /// Drops a one-shot closure that C refused.
    ///
    /// # Safety
    ///
    /// As for `call_once`.
    pub unsafe fn take_back(data: *mut c_void) {
        // SAFETY: the caller's promise.
        drop(unsafe { Box::from_raw(data.cast::<F>()) });
    }
}

impl<F: Send + Sync + 'static> Threaded<F> {
    /// Makes user data that owns a multi-shot closure.
    pub fn give(closure: F) -> *mut c_void {
        given(Arc::into_raw(Arc::new(closure)), true)
    }

    /// Takes over the ownership that `data` stands for; C may go on using it while the result lives.
    ///
    /// # Safety
    ///
    /// `data` is from `give`, and is not released.
    pub unsafe fn own(data: *mut c_void) -> Arc<F> {
        // SAFETY: the caller's promise.
        unsafe { Arc::from_raw(data.cast::<F>()) }
    }

    /// Runs `run` on a multi-shot closure, which outlives a release made meanwhile.
    ///
    /// # Safety
    ///
    /// As for `own`.
    pub unsafe fn call<R>(data: *mut c_void, run: impl FnOnce(&F) -> R) -> Option<R> {
        watch::arrive(data, || "");
        // SAFETY: the caller's promise; the count taken here is the call's.
        let closure = unsafe {
            Arc::increment_strong_count(data.cast::<F>());
            Self::own(data)
        };
        let result = quietly(|| run(&closure));
        quietly(|| drop(closure));
        result
    }

    /// The destroy-notify function.
    ///
    /// # Safety
    ///
    /// `data` is from `give`, and is not used again.
    pub unsafe extern "C" fn release(data: *mut c_void) {
        watch::note(data, Fate::Released);
        // SAFETY: the caller's promise.
        quietly(|| release_after_call(None, unsafe { Self::own(data) }));
    }
}

/// User data that owns a closure. Dropping this releases it.
#[derive(Debug)]
#[must_use]
pub struct Parcel {
    data: *mut c_void,
    release: unsafe extern "C" fn(*mut c_void),
}

impl Parcel {
    /// For [`Notified::call`].
    pub fn new<F: 'static>(owner: &Obj, closure: F) -> Self {
        let (data, release) = (Notified::give(owner, closure), Notified::<F>::release);
        Self { data, release }
    }

    /// For [`Threaded::call`].
    pub fn for_threads<F: Send + Sync + 'static>(closure: F) -> Self {
        let (data, release) = (Threaded::give(closure), Threaded::<F>::release);
        Self { data, release }
    }

    /// For [`Threaded::call_once`].
    pub fn for_thread<F: Send + 'static>(closure: F) -> Self {
        unsafe extern "C" fn release<F: Send + 'static>(data: *mut c_void) {
            // SAFETY: only the parcel's drop gets here, with the data below.
            quietly(|| unsafe { Threaded::<F>::take_back(data) });
        }
        let (data, release) = (Threaded::give_once(closure), release::<F>);
        Self { data, release }
    }

    /// The pointer to give C.
    pub fn data(&self) -> *mut c_void {
        self.data
    }

    /// The destroy-notify function to give C.
    pub fn notify(&self) -> Option<unsafe extern "C" fn(*mut c_void)> {
        Some(self.release)
    }

    /// Leaves the closure with C, which releases it.
    pub fn leave(self) {
        std::mem::forget(self);
    }
}

impl Drop for Parcel {
    fn drop(&mut self) {
        let _watch = watch::expect_callbacks();
        // SAFETY: the function was made for this data, which C has not taken over.
        unsafe { (self.release)(self.data) }
    }
}

/// Converts arguments that a callback must free. If its closure is skipped, they are converted and
/// dropped all the same.
pub struct Unread<R, F: FnOnce() -> R>(Option<F>);

impl<R, F: FnOnce() -> R> Unread<R, F> {
    /// Takes the code that converts and frees them.
    pub fn new(read: F) -> Self {
        Self(Some(read))
    }

    /// Runs that code.
    pub fn read(mut self) -> R {
        self.0.take().expect("only a drop finds it empty")()
    }
}

impl<R, F: FnOnce() -> R> Drop for Unread<R, F> {
    fn drop(&mut self) {
        if let Some(read) = self.0.take() {
            quietly(|| drop(read()));
        }
    }
}

impl<R, F: FnOnce() -> R> fmt::Debug for Unread<R, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Unread")
    }
}

macro_rules! opaque_debug {
    ($($name:ident),*) => {$(
        impl<F> fmt::Debug for $name<F> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    )*};
}

opaque_debug!(During, Notified, Threaded);
