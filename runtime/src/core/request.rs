//! One-shot requests: a cell that owns a closure and its buffers until C calls back.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::fmt;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::panic::Location;

use super::cell::{Head, Home, Obj, Status};
use super::class::{Class, Ending, Wrapper, wrap};
use super::domain::Domain;
use super::pool::block_layout;
use crate::CancelToken;

/// The state of a request that must run to its end.
const UNCANCELLABLE: u8 = 1;

/// A C request type.
///
/// # Safety
///
/// `Raw` may be all zeros.
pub unsafe trait RequestKind: Sized {
    /// The C struct; `()` where a request is only a callback and its user data.
    type Raw;
    /// What lists call it.
    const NAME: &'static str;
    /// Asks C to cancel a pending request, and tells whether it agreed.
    const CANCEL: Option<unsafe fn(&Obj) -> bool> = None;

    /// [`Request::new`] for this kind.
    #[inline(always)]
    fn request<T: 'static, F: 'static>(
        owner: Obj,
        held: T,
        closure: F,
        origin: &'static Location<'static>,
    ) -> Request<Self, T, F> {
        Request::new(owner, held, closure, origin)
    }
}

// SAFETY: there is no struct.
unsafe impl RequestKind for () {
    type Raw = ();
    const NAME: &'static str = "Request";
}

/// The layout of a request's cell.
///
/// # Invariant
///
/// `payload` is initialised, and the head has an owner, exactly until `end` marks the cell closed.
/// While the request is open C holds one reference to it. An open request does not count its
/// reference to an owner that its last reference would destroy; that owner ends its requests
/// before it goes.
#[repr(C)]
struct Shape<K: RequestKind, T, F> {
    head: Head,
    payload: MaybeUninit<(T, F)>,
    raw: UnsafeCell<MaybeUninit<K::Raw>>,
}

impl<K: RequestKind, T, F> Shape<K, T, F> {
    const CLASS: Class = Class::request(
        K::NAME,
        block_layout::<Self>(),
        Ending::Request {
            cancel: K::CANCEL,
            abandon: Self::abandon,
        },
    );

    /// Closes the request, which disarms its token, and takes out all that it holds.
    ///
    /// # Safety
    ///
    /// `request` is an unfinished cell of this shape.
    #[inline(always)]
    unsafe fn end(request: &Obj) -> (Obj, (T, F)) {
        let head = request.head();
        let was_open = head.status.replace(Status::Closed) == Status::Open;
        // From here on the cell keeps its domain alive by itself.
        Domain::into_raw(request.hold_domain());
        // SAFETY: the invariant of `Shape`.
        unsafe {
            let owner = (*head.owner.get()).take().unwrap_unchecked();
            if was_open && owner.head().class.is_immediate() {
                std::mem::forget(owner.clone());
                owner.remove_dependent();
            }
            (
                owner,
                (*request.0.cast::<Self>().as_ptr())
                    .payload
                    .assume_init_read(),
            )
        }
    }

    /// # Safety
    ///
    /// `request` is an open cell of this shape that C will never call back.
    unsafe fn abandon(request: Obj) {
        // SAFETY: the caller's promise; C's reference is released in its stead.
        let (contents, _from_c) = unsafe { (Self::end(&request), Obj::take(request.data())) };
        request.trap(|| drop(contents));
    }
}

/// A request that C has not yet accepted. `T` is what it holds beside its closure, `F`.
pub struct Request<K: RequestKind, T, F>(Obj, PhantomData<Shape<K, T, F>>);

impl<K: RequestKind, T: 'static, F: 'static> Request<K, T, F> {
    /// Moves the owner, the held values and the closure to their final address.
    #[inline(always)]
    pub fn new(owner: Obj, held: T, closure: F, origin: &'static Location<'static>) -> Self {
        let class = const { &Shape::<K, T, F>::CLASS };
        // SAFETY: the layout is that of the shape, whose parts are all written here.
        unsafe {
            let obj = Obj::allocate(class, class.layout, Home::Owner(owner), origin);
            let shape = obj.0.cast::<Shape<K, T, F>>().as_ptr();
            (*shape).payload.write((held, closure));
            let raw = &raw mut (*shape).raw;
            raw.write_bytes(0, 1);
            obj.head().raw.set(raw.cast());
            Self(obj, PhantomData)
        }
    }

    /// Keeps tokens and a loop's teardown from cancelling this request.
    #[inline(always)]
    pub fn forbid_cancelling(&self) {
        self.0.head().state.set(UNCANCELLABLE);
    }

    /// The C struct.
    #[inline(always)]
    pub fn raw(&self) -> *mut K::Raw {
        self.0.raw()
    }

    /// The pointer to give C as user data.
    #[inline(always)]
    pub fn data(&self) -> *mut c_void {
        self.0.data()
    }

    /// The held values, in place.
    ///
    /// # Safety
    ///
    /// C has not been called yet, and only raw pointers from the result outlive that call.
    #[inline(always)]
    pub unsafe fn held(&mut self) -> &mut T {
        // SAFETY: the invariant of `Shape`.
        unsafe {
            &mut (*self.0.0.cast::<Shape<K, T, F>>().as_ptr())
                .payload
                .assume_init_mut()
                .0
        }
    }

    /// Leaves an accepted request with C. A refused one drops its closure and hands the held values
    /// back.
    ///
    /// # Safety
    ///
    /// If `outcome` is `Ok`, C calls [`complete`] at most once, and may have done so; if not, never.
    #[inline(always)]
    pub unsafe fn settle<E>(self, outcome: Result<(), E>) -> Result<CancelToken, (E, T)> {
        let request = Obj(ManuallyDrop::new(self).0.0);
        let pending = request.status() == Status::Starting;
        match outcome {
            Ok(()) => {
                let token = CancelToken::new(&request);
                if pending {
                    request.accept();
                }
                Ok(token)
            }
            Err(error) => {
                assert!(
                    pending,
                    "the spec is wrong: C called back and also refused the request"
                );
                // SAFETY: the request is unfinished, and C will not end it.
                let (_owner, (held, closure)) = unsafe { Shape::<K, T, F>::end(&request) };
                drop(closure);
                Err((error, held))
            }
        }
    }
}

impl<K: RequestKind, T, F> Drop for Request<K, T, F> {
    /// Runs only when a conversion panics.
    fn drop(&mut self) {
        if self.0.status() == Status::Starting {
            // SAFETY: the request is unfinished, and C has not got it.
            let contents = unsafe { Shape::<K, T, F>::end(&self.0) };
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(contents)));
            outcome.unwrap_or_else(super::trap::discard);
        }
    }
}

impl<K: RequestKind, T, F> fmt::Debug for Request<K, T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Runs `offer`, which converts a request's arguments and calls C, for [`Request::settle`].
#[inline(always)]
pub fn attempt<E>(offer: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
    offer()
}

/// Ends a request from its C callback, and runs `finish` on what it held, inside the panic trap.
///
/// # Safety
///
/// `data` is that of an unfinished `Request<K, T, F>` whose owner is an `H`.
#[inline(always)]
pub unsafe fn complete<K: RequestKind, H: Wrapper, T, F>(
    data: *mut c_void,
    finish: impl FnOnce(H, T, F),
) {
    // SAFETY: the caller's promise. C has a reference only once the request is open; until then
    // the wrapper has it.
    let (request, (owner, (held, closure))) = unsafe {
        let borrowed = Obj::borrow(data);
        let request = match borrowed.status() {
            Status::Open => Obj::take(data),
            _ => Obj::clone(&borrowed),
        };
        let contents = Shape::<K, T, F>::end(&request);
        (request, contents)
    };
    let family = owner.head().class.is_immediate().then(|| owner.clone());
    // SAFETY: the caller's promise.
    let run = || finish(unsafe { wrap(owner) }, held, closure);
    match family {
        Some(owner) => owner.called_back(run),
        None => request.trap(run),
    };
}

impl Obj {
    /// Leaves this reference to a request with C.
    #[inline(always)]
    fn accept(self) {
        self.head().status.set(Status::Open);
        if let Some(owner) = self
            .owner()
            .filter(|owner| owner.head().class.is_immediate())
        {
            owner.add_dependent();
            // The wrapper's `&self` still counts, so this is not the last reference.
            owner.head().refs.update(|refs| refs - 1);
        }
        std::mem::forget(self);
    }

    /// Asks C to cancel this request, and tells whether it agreed.
    pub fn cancel(&self) -> bool {
        let Ending::Request {
            cancel: Some(cancel),
            ..
        } = self.head().class.ending
        else {
            return false;
        };
        let allowed = self.status() == Status::Open && self.state() != UNCANCELLABLE;
        // A close ends the owner's requests, and C may be halfway through it. A loop's teardown is
        // the exception: cancelling is how that ends them.
        let reachable = |owner: &&Self| {
            owner.status() == Status::Open || matches!(owner.head().class.ending, Ending::Manual)
        };
        let Some(owner) = self.owner().filter(|_| allowed).filter(reachable).cloned() else {
            return false;
        };
        // SAFETY: the function is this class's, the request is pending, and its owner is not
        // being closed by C.
        owner.calling(|| unsafe { cancel(self) })
    }

    /// Drops the closure of a request whose owner was destroyed without calling it back.
    pub(super) fn abandon(self) {
        if let (Ending::Request { abandon, .. }, Status::Open) =
            (self.head().class.ending, self.status())
        {
            // SAFETY: the function is this class's, and the C object that knew the request is gone.
            unsafe { abandon(self) }
        }
    }
}
