//! What a cell says of itself, and the checks that let a call through to C.

use std::ffi::CStr;
use std::ptr::NonNull;

use super::cell::{Flags, Obj, Status};
use super::domain::Domain;
use crate::error::{Error, Refusal};

impl Obj {
    /// The C object, if it is open.
    #[inline(always)]
    pub fn open<T>(&self) -> Result<*mut T, Refusal> {
        match self.status() {
            Status::Open => Ok(self.raw()),
            _ => Err(Refusal::closed(self.head().class.name)),
        }
    }

    /// The C object, if it is open and in one of `states`.
    #[inline(always)]
    pub fn open_in<T>(&self, states: &[u8]) -> Result<*mut T, Refusal> {
        let raw = self.open()?;
        if states.iter().any(|&state| state == self.state()) {
            Ok(raw)
        } else {
            Err(self.wrong_state())
        }
    }

    #[cold]
    fn wrong_state(&self) -> Refusal {
        let class = self.head().class;
        let state = class.states.get(usize::from(self.state())).copied();
        Refusal::WrongState {
            object: class.name,
            state: state.unwrap_or("in an unknown state"),
        }
    }

    /// The index of the spec's state that the object is in.
    #[inline(always)]
    pub fn state(&self) -> u8 {
        self.head().state.get()
    }

    /// Moves the object to one of its spec's states.
    ///
    /// # Safety
    ///
    /// The C object can take every call that the spec allows in `state`.
    #[inline(always)]
    pub unsafe fn set_state(&self, state: u8) {
        self.head().state.set(state);
    }

    /// Eight bits, clear at first, for the hand-written part of a binding.
    #[inline(always)]
    pub fn marks(&self) -> u8 {
        self.head().marks.get()
    }

    /// Replaces the [marks](Obj::marks).
    ///
    /// # Safety
    ///
    /// The caller is the binding that gives them their meaning.
    #[inline(always)]
    pub unsafe fn set_marks(&self, marks: u8) {
        self.head().marks.set(marks);
    }

    /// Keeps an object that a binding made for itself out of lists and reports.
    pub fn hide(&self) {
        self.set_flag(Flags::HIDDEN, true);
    }

    /// Whether [`Obj::hide`] was called.
    pub fn is_hidden(&self) -> bool {
        self.has(Flags::HIDDEN)
    }

    /// Whether this is a request rather than an object.
    pub fn is_request(&self) -> bool {
        self.head().class.is_request()
    }

    /// Gives a failure the words that this object, or its nearest ancestor with any, keeps of it.
    #[inline]
    pub fn explain(&self, verdict: Result<(), impl Into<Error>>) -> Result<(), Error> {
        verdict.map_err(|error| {
            let error = error.into();
            let message = self.message(error.code());
            error.saying(message)
        })
    }

    /// The words for the last failure, unless they are known to be for another code than `code`.
    #[cold]
    pub(super) fn message(&self, code: Option<i64>) -> Option<String> {
        let (obj, message) = self
            .lineage()
            .find_map(|obj| Some((obj, obj.head().class.message?)))?;
        let exists = obj.status() == Status::Open
            || obj.status() == Status::Closing
                && !obj.has(Flags::FOREIGN)
                && !obj.raw::<()>().is_null();
        let codes = code.zip(obj.head().class.message_code).filter(|_| exists);
        // SAFETY: the function is this class's, and the C object exists.
        if codes.is_some_and(|(code, explained)| code != unsafe { explained(obj) }) {
            return None;
        }
        // SAFETY: the function is this class's and the C object exists, so the text is null or ends
        // with NUL.
        let text = exists.then(|| unsafe {
            NonNull::new(message(obj).cast_mut()).map(|text| CStr::from_ptr(text.as_ptr()))
        })??;
        Some(text.to_string_lossy().into_owned())
    }

    /// The cell, its owner, and so on.
    pub(super) fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |obj| obj.owner())
    }

    /// Whether the object or an ancestor is locked, by a child that is not this or an ancestor.
    pub(super) fn is_locked_out(&self) -> bool {
        let mut is_locker = false;
        self.lineage().any(|obj| {
            let from_locker = std::mem::replace(&mut is_locker, obj.head().class.locks_parent);
            obj.has(Flags::LOCKED) && !from_locker
        })
    }

    /// The first `most` cells that this one owns and `wanted` accepts, oldest first.
    pub(super) fn owned(&self, most: usize, wanted: fn(&Self) -> bool) -> Vec<Self> {
        // SAFETY: the cell is in its domain's registry, and nothing here frees a cell.
        let younger = unsafe { self.domain().registry.after(Some(&self.head().link)) };
        younger
            // SAFETY: every node starts a cell that has a reference.
            .map(|link| unsafe { Self::borrow(link.cast()) })
            .filter(|obj| obj.owner() == Some(self) && wanted(obj))
            .map(|obj| Self::clone(&obj))
            .take(most)
            .collect()
    }

    /// The children and requests that must be settled when this object ends, oldest first.
    pub(super) fn dependents(&self) -> Vec<Self> {
        let most = match self.head().dependents.get() {
            u16::MAX => usize::MAX,
            count => count.into(),
        };
        self.owned(most, |obj| {
            let is_child = obj.head().class.is_immediate();
            is_child && matches!(obj.status(), Status::Open | Status::Closing)
                || obj.has(Flags::DEPENDENT)
        })
    }

    pub(super) fn add_dependent(&self) {
        self.head()
            .dependents
            .update(|count| count.saturating_add(1));
    }

    pub(super) fn remove_dependent(&self) {
        let less = |count| if count == u16::MAX { count } else { count - 1 };
        self.head().dependents.update(less);
    }
}

impl Domain {
    /// What `look` makes of each cell, oldest first. It only reads cells and clones references.
    pub(crate) fn visit<T>(&self, look: impl Fn(&Obj) -> Option<T>) -> Vec<T> {
        // SAFETY: `look` frees no cell.
        let links = unsafe { self.registry.after(None) };
        // SAFETY: every node starts a cell that has a reference.
        let cells = links.map(|link| unsafe { Obj::borrow(link.cast()) });
        cells.filter_map(|obj| look(&obj)).collect()
    }

    /// References to the cells that are not finalized, oldest first.
    ///
    /// # Safety
    ///
    /// The caller does not borrow a request's [owner](Obj::owner) across that request's end, and
    /// gives no starting cell a type that others can use.
    pub unsafe fn unfinished(&self) -> Vec<Obj> {
        self.visit(|obj| (obj.status() < Status::Closed).then(|| obj.clone()))
    }
}
