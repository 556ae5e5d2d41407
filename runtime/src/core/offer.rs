//! Offering something to C, which may refuse it: the pattern of every request, said once.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::{fmt, ptr};

use super::cell::Obj;
use super::request::{Request, RequestKind};
use super::token::CancelToken;
use crate::error::{Refusal, Refused};

/// The kind of a request that is only a callback and its user data.
pub type Plain = ();

/// What a request's C function is given, with a callback or without.
pub struct Offer<'a, K: RequestKind> {
    raw: *mut K::Raw,
    data: *mut c_void,
    owner: Option<&'a Obj>,
    was_made: &'a Cell<bool>,
}

impl<K: RequestKind> Offer<'_, K> {
    /// The C struct, for the call. Once this is asked for, the struct will be cleaned up.
    #[inline(always)]
    pub fn raw(&self) -> *mut K::Raw {
        self.was_made.set(true);
        self.raw
    }

    /// The user data; null in a blocking call.
    #[inline(always)]
    pub fn data(&self) -> *mut c_void {
        self.data
    }

    /// The C loop, if it is open; null in a blocking call that needs none.
    #[inline(always)]
    pub fn event_loop<T>(&self) -> Result<*mut T, Refusal> {
        self.owner.map_or(Ok(ptr::null_mut()), Obj::open)
    }
}

/// The values that a request holds, at their final address.
///
/// A `&mut` parameter would tell the compiler that nothing else uses them until the call returns,
/// but C may call back, and so take them, before that.
#[derive(Debug)]
pub struct Held<'a, T>(*mut T, PhantomData<&'a mut T>);

impl<'a, T> Held<'a, T> {
    /// The values, to convert for C.
    #[inline(always)]
    pub fn get(self) -> &'a mut T {
        // SAFETY: the request has them until C is called, which takes an unsafe block.
        unsafe { &mut *self.0 }
    }
}

impl<K: RequestKind, T: 'static, F: 'static> Request<K, T, F> {
    /// Has `call` convert the held values, at their final address, and offer the request to C. It
    /// returns `Ok` exactly if C will call back. A refused request is cleaned up and dropped.
    #[inline(always)]
    pub fn submit<E>(
        self,
        call: impl FnOnce(Offer<'_, K>, Held<'_, T>) -> Result<(), E>,
    ) -> Result<CancelToken, E> {
        self.offer(call).map_err(|(error, held)| {
            drop(held);
            error
        })
    }

    #[inline(always)]
    fn offer<E>(
        mut self,
        call: impl FnOnce(Offer<'_, K>, Held<'_, T>) -> Result<(), E>,
    ) -> Result<CancelToken, (E, T)> {
        let (raw, data, was_made) = (self.raw(), self.data(), &Cell::new(false));
        // An accepted request does not count such an owner, and a callback may take it meanwhile.
        let counted = self.0.counted_owner();
        // SAFETY: the caller of the wrapper has a reference to the owner, for the whole call.
        let owner = self
            .0
            .owner()
            .map(|owner| unsafe { Obj::borrow(owner.data()) });
        let offer = Offer {
            raw,
            data,
            owner: owner.as_deref(),
            was_made,
        };
        // SAFETY: the struct is this kind's and C has not seen it. It takes an unsafe call inside
        // `call` for C to get the request, and that call answers for what `call` returns.
        let outcome = unsafe {
            K::TIE(raw, data);
            let outcome = call(offer, Held(self.held(), PhantomData));
            if outcome.is_err() && was_made.get() {
                K::CLEAN_UP(raw);
            }
            self.settle(outcome)
        };
        drop(counted);
        outcome
    }
}

impl<K: RequestKind, T: 'static, B: 'static, F: 'static> Request<K, (T, B), F> {
    /// [`Request::submit`] where a refusal hands the buffer back.
    #[inline(always)]
    pub fn lend<E>(
        self,
        call: impl FnOnce(Offer<'_, K>, Held<'_, (T, B)>) -> Result<(), E>,
    ) -> Result<CancelToken, Refused<B, E>> {
        self.offer(call).map_err(|(error, (held, buffer))| {
            drop(held);
            Refused::new(error, buffer)
        })
    }
}

/// A request that C runs at once, on the stack. Dropping it cleans it up.
pub struct Blocking<'a, K: RequestKind> {
    raw: UnsafeCell<MaybeUninit<K::Raw>>,
    owner: Option<&'a Obj>,
    was_made: Cell<bool>,
}

impl<'a, K: RequestKind> Blocking<'a, K> {
    /// A request on this loop, or on none.
    #[inline(always)]
    pub fn new(owner: Option<&'a Obj>) -> Self {
        Self {
            raw: UnsafeCell::new(MaybeUninit::zeroed()),
            owner,
            was_made: Cell::new(false),
        }
    }

    /// What to give the C function. The request must not move afterwards.
    #[inline(always)]
    pub fn offer(&self) -> Offer<'_, K> {
        Offer {
            raw: self.raw(),
            data: ptr::null_mut(),
            owner: self.owner,
            was_made: &self.was_made,
        }
    }

    /// Has `explain` add what the struct knows to an error, if C was given the struct.
    #[inline(always)]
    pub fn explain<E>(
        &self,
        verdict: Result<(), E>,
        explain: impl FnOnce(E, *mut K::Raw) -> E,
    ) -> Result<(), E> {
        verdict.map_err(|error| {
            if self.was_made.get() {
                explain(error, self.raw())
            } else {
                error
            }
        })
    }

    /// The C struct, to read the result from.
    #[inline(always)]
    pub fn raw(&self) -> *mut K::Raw {
        self.raw.get().cast()
    }
}

impl<K: RequestKind> Drop for Blocking<'_, K> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.was_made.get() {
            // SAFETY: C was given the struct, and has returned.
            unsafe { K::CLEAN_UP(self.raw()) }
        }
    }
}

/// Gives `offered` back if C accepted it. If not, it is dropped, which undoes the offer.
#[inline(always)]
pub fn accept<T, E>(offered: T, verdict: Result<(), E>) -> Result<T, E> {
    match verdict {
        Ok(()) => Ok(offered),
        Err(error) => {
            // Rust leaks an error that is being returned if a drop then panics.
            drop(offered);
            Err(error)
        }
    }
}

/// A value whose drop runs `code`.
#[inline(always)]
#[must_use]
pub fn defer(code: impl FnOnce()) -> impl Sized {
    struct Deferred<F: FnOnce()>(Option<F>);
    impl<F: FnOnce()> Drop for Deferred<F> {
        #[inline(always)]
        fn drop(&mut self) {
            self.0.take().into_iter().for_each(|code| code());
        }
    }
    Deferred(Some(code))
}

/// A value whose drop gives `pointer` to `free`, unless it is null.
#[inline(always)]
#[must_use]
pub fn own<T, R>(pointer: *mut T, free: impl FnOnce(*mut T) -> R) -> impl Sized {
    defer(move || {
        if !pointer.is_null() {
            free(pointer);
        }
    })
}

impl<K: RequestKind> fmt::Debug for Offer<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(K::NAME)
    }
}

impl<K: RequestKind> fmt::Debug for Blocking<'_, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(K::NAME)
    }
}
