//! One-shot requests: a cell that owns a closure and its buffers until C calls back.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::fmt;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit, offset_of};
use std::panic::Location;

use super::cell::{Class, Ending, Extent, Flags, Head, Home, Obj, Status};
use super::pool::block_layout;
use super::token::CancelToken;
use super::trap::quietly;
use super::watch::{self, Fate};
use super::wrapper::{Wrapper, wrap};

/// A C request type.
///
/// # Safety
///
/// `Raw` may be all zeros, and the functions are right for it.
pub unsafe trait RequestKind: Sized {
    /// The C struct; `()` where a request is only a callback and its user data.
    type Raw;
    /// What lists call it.
    const NAME: &'static str;
    /// Asks C to cancel a pending request, and tells whether it agreed.
    const CANCEL: Option<unsafe fn(&Obj) -> bool> = None;

    /// Stores the user data in a struct.
    const TIE: unsafe fn(*mut Self::Raw, *mut c_void) = |_, _| ();
    /// Frees what C allocated for a struct that it was offered.
    const CLEAN_UP: unsafe fn(*mut Self::Raw) = |_| ();

    /// A request that C may call back even after its owner is destroyed.
    #[inline(always)]
    #[track_caller]
    fn start<T: 'static, F: 'static>(owner: Obj, held: T, closure: F) -> Request<Self, T, F> {
        let request = Request::new(owner, held, closure, Location::caller());
        request.0.set_flag(Flags::OUTLIVES_OWNER, true);
        request
    }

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
/// `payload` is initialised, and the head has an owner, until the cell is marked closed. The caller of
/// `end_request`, which does that, takes the payload before any code of the user's runs.
/// While the request is open C holds one reference to it. An open request does not count its
/// reference to an owner that its last reference would destroy; that owner settles its
/// requests before it goes. Such a request, and one that ends with its handle, is `DEPENDENT`.
#[repr(C)]
struct Shape<K: RequestKind, T, F> {
    head: Head,
    payload: MaybeUninit<(T, F)>,
    raw: UnsafeCell<MaybeUninit<K::Raw>>,
}

impl<K: RequestKind, T, F> Shape<K, T, F> {
    const CLASS: Class = Class {
        extent: Extent {
            layout: block_layout::<Self>(),
            slots: 0,
            raw_at: offset_of!(Self, raw),
            drop_fields: None,
        },
        ending: Ending::Request {
            cancel: K::CANCEL,
            orphan: Self::orphan,
        },
        ..Class::base(K::NAME)
    };

    /// # Safety
    ///
    /// `request` is a cell of this shape that has just ended, and this is called only once.
    #[inline(always)]
    unsafe fn take_payload(request: &Obj) -> (T, F) {
        let shape = request.0.cast::<Self>().as_ptr();
        // SAFETY: the invariant of `Shape`.
        unsafe { (*shape).payload.assume_init_read() }
    }

    /// # Safety
    ///
    /// As for [`Shape::take_payload`].
    unsafe fn drop_contents(request: &Obj, owner: Obj) {
        // SAFETY: the caller's promise.
        drop((owner, unsafe { Self::take_payload(request) }));
    }

    /// # Safety
    ///
    /// `request` is an open cell of this shape, whose owner's C object has ended.
    unsafe fn orphan(request: Obj) {
        // SAFETY: the caller's promise.
        unsafe { request.orphan_request(Self::drop_contents) }
    }
}

/// A shape's `drop_contents`.
type DropContents = unsafe fn(&Obj, Obj);

/// A request that C has not yet accepted. `T` is what it holds beside its closure, `F`.
pub struct Request<K: RequestKind, T, F>(pub(super) Obj, PhantomData<Shape<K, T, F>>);

impl<K: RequestKind, T: 'static, F: 'static> Request<K, T, F> {
    /// Moves the owner, the held values and the closure to their final address.
    #[inline(always)]
    pub fn new(owner: Obj, held: T, closure: F, origin: &'static Location<'static>) -> Self {
        let class = const { &Shape::<K, T, F>::CLASS };
        // SAFETY: the layout is that of the shape, whose parts are all written here.
        unsafe {
            let obj = Obj::allocate_request(class, owner, origin);
            let shape = obj.0.cast::<Shape<K, T, F>>().as_ptr();
            (*shape).payload.write((held, closure));
            (&raw mut (*shape).raw).write_bytes(0, 1);
            Self(obj, PhantomData)
        }
    }

    /// Keeps tokens and a loop's teardown from cancelling this request.
    #[inline(always)]
    pub fn forbid_cancelling(&self) {
        self.0.set_flag(Flags::UNCANCELLABLE, true);
    }

    /// Has the end of its owner drop the request, if C has not called it back by then.
    ///
    /// # Safety
    ///
    /// C does not use the request after that.
    #[inline(always)]
    pub unsafe fn end_with_owner(&self) {
        self.0.set_flag(Flags::OUTLIVES_OWNER, false);
        self.0.set_flag(Flags::ENDS_WITH_HANDLE, true);
    }

    /// The C struct.
    #[inline(always)]
    pub fn raw(&self) -> *mut K::Raw {
        // SAFETY: the cell has this shape.
        unsafe { self.0.0.byte_add(offset_of!(Shape<K, T, F>, raw)) }
            .cast()
            .as_ptr()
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
        match outcome {
            Ok(()) => Ok(request.leave_with_c()),
            Err(error) => {
                // SAFETY: C will not end the request, and the cell has this shape.
                let (_owner, (held, closure)) =
                    unsafe { (request.refuse(), Shape::<K, T, F>::take_payload(&request)) };
                drop(closure);
                Err((error, held))
            }
        }
    }
}

impl<K: RequestKind, T, F> Drop for Request<K, T, F> {
    /// Runs only when a conversion panics.
    fn drop(&mut self) {
        // SAFETY: the cell has this shape, and C has not got it.
        unsafe { self.0.abandon_request(Shape::<K, T, F>::drop_contents) }
    }
}

impl<K: RequestKind, T, F> fmt::Debug for Request<K, T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(K::NAME)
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
    // SAFETY: the caller's promise.
    unsafe { answer::<K, H, T, F, ()>(data, finish) };
}

/// [`complete`] for a callback that returns a value. `None` means that `finish` panicked.
///
/// # Safety
///
/// As for [`complete`].
#[inline(always)]
pub unsafe fn answer<K: RequestKind, H: Wrapper, T, F, R>(
    data: *mut c_void,
    finish: impl FnOnce(H, T, F) -> R,
) -> Option<R> {
    let (mut finish, mut result) = (ManuallyDrop::new(finish), None);
    // SAFETY: the caller's promise. `answer_with` runs this once, when it has ended the request.
    unsafe {
        answer_with(data, K::NAME, &mut |request, owner| {
            let (held, closure) = Shape::<K, T, F>::take_payload(request);
            result = Some(ManuallyDrop::take(&mut finish)(wrap(owner), held, closure));
        });
    }
    result
}

/// Ends a request, and gives it and its owner to `finish`, inside the panic trap.
///
/// # Safety
///
/// `data` is that of an unfinished request, whose payload `finish` takes.
#[inline(never)]
unsafe fn answer_with(data: *mut c_void, kind: &'static str, finish: &mut dyn FnMut(&Obj, Obj)) {
    watch::arrive(data, || kind);
    // SAFETY: the caller's promise. C has a reference only once the request is open; until then
    // the wrapper has it.
    let (request, owner) = unsafe {
        let borrowed = Obj::borrow(data);
        let request = match borrowed.status() {
            Status::Open => Obj::take(data),
            _ => Obj::clone(&borrowed),
        };
        let owner = request.end_request(Fate::Called);
        (request, owner)
    };
    let family = owner.is_counted_in_callbacks().then(|| owner.clone());
    let run = || finish(&request, owner);
    match family {
        Some(owner) => owner.called_back(run),
        None => request.trap(run),
    };
}

// What does not depend on a closure's type stays out of line, so that a user's crate does not
// compile it again for each closure.
impl Obj {
    /// # Safety
    ///
    /// As for [`Obj::allocate`].
    #[inline(never)]
    unsafe fn allocate_request(
        class: &'static Class,
        owner: Self,
        origin: &'static Location<'static>,
    ) -> Self {
        let (layout, home) = (class.extent.layout, Home::Owner(owner));
        // SAFETY: the caller's promise.
        unsafe { Self::allocate(class, layout, Flags::empty(), home, origin) }
    }

    /// Closes the request, which disarms its token, and takes out its owner.
    ///
    /// # Safety
    ///
    /// This is an unfinished request, whose payload the caller takes.
    #[inline(always)]
    unsafe fn end_request(&self, fate: Fate) -> Self {
        watch::note(self.data(), fate);
        self.head().status.set(Status::Closed);
        if self.has(Flags::DEPENDENT) {
            self.stand_alone();
        }
        // SAFETY: the invariant of `Shape`.
        unsafe { self.disown() }
    }

    /// Drops what the request holds, unless C may still call it back.
    ///
    /// # Safety
    ///
    /// This is an open request of that shape, whose owner's C object has ended.
    #[inline(never)]
    unsafe fn orphan_request(self, drop_contents: DropContents) {
        if self.has(Flags::OUTLIVES_OWNER) {
            watch::note(self.data(), Fate::Orphaned);
            return self.stand_alone();
        }
        // SAFETY: the caller's promise; C's reference is released in its stead.
        unsafe {
            let (owner, _from_c) = (self.end_request(Fate::Finalized), Self::take(self.data()));
            self.trap(|| drop_contents(&self, owner));
        }
    }

    /// # Safety
    ///
    /// This is a request of that shape, which C has not got.
    #[cold]
    #[inline(never)]
    unsafe fn abandon_request(&self, drop_contents: DropContents) {
        if self.status() == Status::Starting {
            // SAFETY: the caller's promise, and the request is unfinished.
            quietly(|| unsafe { drop_contents(self, self.end_request(Fate::Refused)) });
        }
    }

    /// [`Obj::end_request`] for one that C has refused.
    ///
    /// # Safety
    ///
    /// This is a request that C will not end, whose payload the caller takes.
    #[cold]
    #[inline(never)]
    unsafe fn refuse(&self) -> Self {
        let pending = self.status() == Status::Starting;
        let fault = "calls back a request that it refuses";
        watch::accuse(self.data(), || !pending, fault);
        assert!(
            pending,
            "the spec is wrong: C called back and also refused the request"
        );
        // SAFETY: the caller's promise, and the request is unfinished.
        unsafe { self.end_request(Fate::Refused) }
    }

    /// For a request that C has accepted, and may have called back already.
    #[inline(never)]
    fn leave_with_c(self) -> CancelToken {
        let token = CancelToken::new(&self);
        if self.status() == Status::Starting {
            self.accept();
        }
        token
    }

    /// A count of the request's owner, if a callback could destroy that.
    #[inline(never)]
    pub(super) fn counted_owner(&self) -> Option<Self> {
        (self.owner().filter(|it| it.is_counted_in_callbacks())).cloned()
    }

    /// Leaves this reference to a request with C.
    #[inline(always)]
    fn accept(self) {
        self.head().status.set(Status::Open);
        if let Some(owner) = self.owner() {
            let is_immediate = owner.head().class.is_immediate();
            if is_immediate || self.has(Flags::ENDS_WITH_HANDLE) {
                self.set_flag(Flags::DEPENDENT, true);
                owner.add_dependent();
            }
            if is_immediate {
                // The wrapper's `&self` still counts, so this is not the last reference.
                owner.head().refs.update(|refs| refs - 1);
            }
        }
        std::mem::forget(self);
    }

    /// Has a dependent request count its owner again.
    fn stand_alone(&self) {
        self.set_flag(Flags::DEPENDENT, false);
        if let Some(owner) = self.owner() {
            owner.remove_dependent();
            if owner.head().class.is_immediate() {
                std::mem::forget(owner.clone());
            }
        }
    }
}
