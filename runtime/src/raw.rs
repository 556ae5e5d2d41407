//! For writing one function of a binding by hand, where a spec cannot describe it.
//!
//! These items are as stable as the rest of the crate. `docs/by-hand.md` has a whole example.

use std::ffi::c_void;

use crate::core::cell::Obj;
pub use crate::core::slot::{Slot, Staged};
use crate::core::wrapper::called;
use crate::error::Refusal;
use crate::object::Object;

/// The address of an open object's C struct, whose type `T` the caller knows.
///
/// It is valid until the object is closed, which any callback or destructor may do; [`call`] puts
/// that off.
pub fn pointer<T>(object: &impl Object) -> Result<*mut T, Refusal> {
    object.obj().open()
}

/// Runs `call` on the address of an open object, as a generated wrapper runs its C function.
///
/// Neither the object nor one related to it is destroyed before `call` returns. The first panic
/// of a callback that runs meanwhile resumes from here, or from the run of a handle's loop.
pub fn call<T, R>(object: &impl Object, call: impl FnOnce(*mut T) -> R) -> Result<R, Refusal> {
    object.obj().calling(|| pointer(object).map(call))
}

/// The `void *` to give C beside a callback. It leads back to `object` until that is finalized.
pub fn user_data(object: &impl Object) -> *mut c_void {
    object.obj().data()
}

/// Runs the Rust side of a callback inside the panic trap. `None` means that it panicked.
///
/// # Safety
///
/// `data` is the [`user_data`] of an `H` that is not finalized, and this is its thread.
pub unsafe fn trap<H: Object, R>(data: *mut c_void, callback: impl FnOnce(&H) -> R) -> Option<R> {
    // SAFETY: the caller's promise.
    let this = H::clone(&*unsafe { called::<H>(data) });
    this.obj().called_back(|| callback(&this))
}

impl<const I: usize> Slot<I> {
    /// Puts `closure` in the slot, just before the C call that registers its callback.
    ///
    /// [`Staged::commit`] keeps it once C has accepted; dropping the result puts the old one back.
    /// The slot's closure is dropped when the object is finalized.
    ///
    /// # Safety
    ///
    /// The slot is one that `H`'s spec lists in `slots`, and every use of it has the same `A` and `R`,
    /// apart from their lifetimes.
    pub unsafe fn set<H: Object, A, R>(
        self,
        object: &H,
        closure: impl FnMut(&H, A) -> R + 'static,
    ) -> Result<Staged<'_>, Refusal> {
        pointer::<()>(object)?;
        // SAFETY: the caller's promise.
        Ok(unsafe { self.stage(object.obj(), closure) })
    }

    /// Calls the slot's closure from a C callback, inside the panic trap.
    ///
    /// The result is `fallback` if the closure panics, is running already or is gone, or if the
    /// object is closed.
    ///
    /// # Safety
    ///
    /// As for [`set`](Self::set) and for [`trap`].
    pub unsafe fn fire<A, R: Copy>(self, data: *mut c_void, arguments: A, fallback: R) -> R {
        // SAFETY: the caller's promise.
        let obj = Obj::clone(&*unsafe { Obj::borrow(data) });
        // SAFETY: the caller's promise.
        let answer = obj.called_back(|| unsafe { self.call(&obj, arguments, fallback) }.1);
        answer.unwrap_or(fallback)
    }
}
