//! Closing and finalizing.

use std::mem::ManuallyDrop;

use super::cell::{Ending, Extent, Obj, Status};
use super::watch;
use super::wrapper::{Wrapper, wrap};
use crate::error::Refusal;

impl Obj {
    /// Closes the object, unless that has been asked already. A panic in a callback that this runs
    /// resumes from here.
    #[inline]
    pub fn close(&self) {
        self.close_and(Self::destroy_when_idle);
    }

    /// [`Obj::close`] for destructors: it never unwinds.
    pub fn close_quietly(&self) {
        self.close_and(Self::destroy_quietly);
    }

    #[inline(always)]
    fn close_and(&self, destroy: fn(&Self)) {
        let head = self.head();
        match (head.status.get(), &head.class.ending) {
            (Status::Open, Ending::Deferred(close)) => {
                head.status.set(Status::Closing);
                // SAFETY: the function is this class's, and the object was open.
                unsafe { close(self) }
            }
            _ => self.close_otherwise(destroy),
        }
    }

    /// What every close but that of an open handle does, kept out of their callers.
    #[inline(never)]
    fn close_otherwise(&self, destroy: fn(&Self)) {
        let head = self.head();
        match (head.status.get(), head.class.ending) {
            (Status::Open, Ending::Immediate(_)) if self.has_handles() => {}
            (Status::Open, Ending::Immediate(_)) => {
                head.status.set(Status::Closing);
                destroy(self);
            }
            (Status::Starting, Ending::Deferred(_) | Ending::Immediate(_)) => {
                head.status.set(Status::Closing);
            }
            _ => {}
        }
    }

    /// Whether this is a loop with a handle that is not finalized.
    fn has_handles(&self) -> bool {
        let is_handle = |obj: &Self| !obj.is_request() && obj.status() < Status::Closed;
        self.head().class.hosts_handles && !self.owned(1, is_handle).is_empty()
    }

    /// [`Obj::close`] for a loop, which is refused while it has handles.
    pub fn close_loop(&self) -> Result<(), Refusal> {
        if self.has_handles() {
            return Err(Refusal::in_use(self.head().class.name));
        }
        self.close();
        Ok(())
    }

    /// Closes an object that a loop holds, and has `callback` run when it is finalized.
    ///
    /// # Safety
    ///
    /// The cell is an `H`, of a class that closes asynchronously.
    #[inline]
    pub unsafe fn close_with<H: Wrapper>(
        &self,
        callback: impl FnOnce(H) + 'static,
    ) -> Result<(), Refusal> {
        self.open::<()>()?;
        // SAFETY: the caller's promise; `finalize` passes the cell and a count of it.
        let on_close = move |data| callback(unsafe { wrap(Self::take(data)) });
        self.annex().on_close.set(Some(Box::new(on_close)));
        self.close();
        Ok(())
    }

    /// Takes over the loop's reference, in a close callback that has just arrived.
    ///
    /// # Safety
    ///
    /// As for [`Obj::take`].
    #[inline(always)]
    pub unsafe fn closed(data: *mut std::ffi::c_void) -> Self {
        watch::arrive(data, || watch::ANY_HANDLE);
        // SAFETY: the caller's promise.
        let this = unsafe { Self::take(data) };
        watch::accuse(
            data,
            || this.is_running_a_closure(),
            "has a callback inside which its handle's close callback runs",
        );
        this
    }

    /// Releases the object's closures and moves this reference into its close callback, if any.
    ///
    /// # Safety
    ///
    /// C has finished an asynchronous close of this loop's handle, and will not use it again.
    #[inline(always)]
    pub unsafe fn finalize(self) {
        let this = ManuallyDrop::new(self);
        // SAFETY: the function is this class's, and takes over the reference.
        unsafe { (this.head().class.finalize)(this.0) }
    }

    /// # Safety
    ///
    /// As for [`Obj::finalize`], and `extent` is the class's.
    #[inline(always)]
    pub(super) unsafe fn finalize_as(self, extent: &Extent) {
        // Nothing below unwinds, so the reference needs no guard.
        let this = ManuallyDrop::new(self);
        watch::note(this.data(), watch::Fate::Finalized);
        this.head().status.set(Status::Closed);
        if this.head().dependents.get() != 0 {
            this.orphan_requests();
        }
        // SAFETY: the caller's promise.
        unsafe {
            this.empty_slots(extent.slots);
            match this.existing_annex() {
                None => ManuallyDrop::into_inner(this).drop_finalized(extent),
                Some(_) => ManuallyDrop::into_inner(this).run_close_callback(),
            }
        }
    }

    #[cold]
    #[inline(never)]
    extern "C" fn run_close_callback(self) {
        if let Some(on_close) = self.annex().on_close.take() {
            let domain = self.hold_domain();
            domain.trap(|| on_close(ManuallyDrop::new(self).data()));
        }
    }

    /// Makes the object refuse calls, for a close that does not go through [`Obj::close`].
    ///
    /// # Safety
    ///
    /// The object is open, and is a loop or has just been given to an asynchronous C close.
    pub unsafe fn mark_closing(&self) {
        // C may have run the close callback before it returned.
        self.head()
            .status
            .update(|status| status.max(Status::Closing));
    }

    /// Finalizes a loop.
    ///
    /// # Safety
    ///
    /// This is a loop's cell. If C can still reach it, the caller leaks a reference.
    pub unsafe fn end_teardown(&self) {
        self.domain().forget_loop();
        self.release_slots();
    }
}
