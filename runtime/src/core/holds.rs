//! What an object keeps because C may use it: values, closures and other objects.

use std::any::Any;
use std::cell::Cell;
use std::collections::BTreeMap;

use super::cell::{Flags, Obj, Status};
use super::slot::Slot;
use super::ties::Tie;
use super::wrapper::Wrapper;
use crate::error::Refusal;

/// Keeps an object, and the ancestors that would take it with them, from being destroyed.
///
/// Closing one takes effect for Rust at once, but C destroys it only after this is dropped.
pub struct Retained {
    tie: Option<Tie>,
    objects: Vec<Obj>,
}

impl Retained {
    /// Retains `stored` for `keeper`, whose own destruction must not wait for this.
    pub fn new(keeper: &Obj, stored: impl Wrapper) -> Self {
        let mut this = Self::all(stored.obj().lineage().filter(|&obj| obj != keeper));
        if keeper.head().class.is_immediate() {
            stored.obj().set_flag(Flags::HELD, true);
        }
        this.tie = Some(Tie::new(keeper, stored.obj()));
        this
    }

    pub(super) fn all<'a>(objects: impl Iterator<Item = &'a Obj>) -> Self {
        let objects = Vec::from_iter(objects.cloned());
        objects.iter().for_each(Obj::retain);
        Self { tie: None, objects }
    }
}

impl Drop for Retained {
    fn drop(&mut self) {
        self.tie = None;
        for obj in &self.objects {
            if obj.end_retention() && obj.is_waiting() {
                obj.destroy_quietly();
            }
        }
    }
}

impl std::fmt::Debug for Retained {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Retained")
    }
}

/// Says which of an object's holds a call adds to, replaces or removes. It is made before the call.
#[derive(Debug)]
#[must_use]
pub struct Key {
    name: Name,
    /// When the call began. C may call back into another call on the same key, and then nothing
    /// tells which it took last; so a call only ever ends holds that are older than itself.
    began: u64,
}

/// A number above all that this thread has had.
fn now() -> u64 {
    thread_local!(static CLOCK: Cell<u64> = const { Cell::new(0) });
    CLOCK.replace(CLOCK.get() + 1)
}

/// The spec's name for the place, and the values that tell its holds apart.
type Name = (&'static str, Vec<u8>);

/// An argument that can tell holds apart. Other crates cannot name it.
pub trait KeyPart {
    /// Adds bytes that no other value of the type adds or starts with.
    fn write(self, key: &mut Vec<u8>);
}

macro_rules! number_keys {
    ($($ty:ty),*) => {$(
        impl KeyPart for $ty {
            fn write(self, key: &mut Vec<u8>) {
                key.extend((self as i128).to_le_bytes());
            }
        }
    )*};
}

number_keys!(bool, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl KeyPart for &[u8] {
    fn write(self, key: &mut Vec<u8>) {
        self.len().write(key);
        key.extend(self);
    }
}

impl KeyPart for &str {
    fn write(self, key: &mut Vec<u8>) {
        self.as_bytes().write(key);
    }
}

impl KeyPart for Option<&str> {
    fn write(self, key: &mut Vec<u8>) {
        match self {
            Some(text) => text.write(key),
            None => (-1_i8).write(key),
        }
    }
}

impl KeyPart for &Obj {
    fn write(self, key: &mut Vec<u8>) {
        self.domain().id.write(key);
        self.identity().0.write(key);
    }
}

impl Key {
    /// A key in the place that the spec calls `place`.
    pub fn new(place: &'static str) -> Self {
        Self {
            name: (place, Vec::new()),
            began: now(),
        }
    }

    /// Adds a value that tells holds apart.
    pub fn with(mut self, part: impl KeyPart) -> Self {
        part.write(&mut self.name.1);
        self
    }
}

struct Held {
    /// When the call that made it began and ended.
    began: u64,
    ended: u64,
    value: Box<dyn Any>,
}

/// The holds under one key.
#[derive(Default)]
struct Pile {
    held: Vec<Held>,
    /// How many calls have added to it, less the removals since. Which hold C gave up is unknown, so
    /// all go together.
    count: usize,
}

impl Pile {
    fn take_older(&mut self, key: &Key) -> Vec<Held> {
        let older = Vec::from_iter(self.held.extract_if(.., |held| held.ended < key.began));
        self.count = self.held.len();
        older
    }
}

type Holds = BTreeMap<Name, Pile>;

/// Dropping what a call has ended runs user code, so the wrapper does that last.
#[must_use]
pub struct Ended<'a>(&'a Obj, Vec<Held>);

impl Ended<'_> {
    /// Releases the holds, at the holder's next safe point.
    pub fn commit(mut self) {
        self.release();
    }

    fn release(&mut self) {
        if !self.1.is_empty() {
            self.0
                .release_when_idle(Box::new(std::mem::take(&mut self.1)));
        }
    }
}

impl Drop for Ended<'_> {
    fn drop(&mut self) {
        super::trap::quietly(|| self.release());
    }
}

impl std::fmt::Debug for Ended<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Ended")
    }
}

#[doc(hidden)]
impl<const I: usize> Slot<I> {
    /// Keeps `value`, beside any kept earlier, until the cell is finalized.
    pub unsafe fn keep<T: 'static>(self, obj: &Obj, value: T) {
        // SAFETY: the contract of `Slot`.
        unsafe { self.hold(obj, &Key::new(""), value) }
    }

    /// Keeps `value` beside any other under `key`.
    pub unsafe fn hold<T: 'static>(self, obj: &Obj, key: &Key, value: T) {
        let held = Held {
            began: key.began,
            ended: now(),
            value: Box::new(value),
        };
        let add = |holds: &mut Holds| {
            let pile = holds.entry(key.name.clone()).or_default();
            pile.count += usize::from(pile.held.last().is_none_or(|last| last.began != key.began));
            pile.held.push(held);
        };
        // SAFETY: the contract of `Slot`.
        unsafe { self.change(obj, add) }
    }

    /// Ends the holds that were under `key` before the call.
    pub unsafe fn replace<'a>(self, obj: &'a Obj, key: &Key) -> Ended<'a> {
        // SAFETY: the contract of `Slot`.
        unsafe { self.end(obj, key, false, |_| true) }
    }

    /// Ends one hold under `key`.
    pub unsafe fn remove<'a>(self, obj: &'a Obj, key: &Key) -> Ended<'a> {
        let is_last = |pile: &mut Pile| {
            pile.count = pile.count.saturating_sub(1);
            pile.count == 0
        };
        // SAFETY: the contract of `Slot`.
        unsafe { self.end(obj, key, false, is_last) }
    }

    /// Ends every hold in the place of `key`.
    pub unsafe fn clear<'a>(self, obj: &'a Obj, key: &Key) -> Ended<'a> {
        // SAFETY: the contract of `Slot`.
        unsafe { self.end(obj, key, true, |_| true) }
    }

    /// Gives `visit` the C pointers of `obj` and of an object that it holds in `place`, once for each
    /// removal that is due. The holds stay.
    pub unsafe fn each_held<T, U>(
        self,
        obj: &Obj,
        place: &str,
        mut visit: impl FnMut(*mut T, *mut U),
    ) {
        let list = |holds: &mut Holds| {
            let piles = holds.iter().filter(|(name, _)| name.0 == place);
            let objects = piles.flat_map(|(_, pile)| {
                let retained = pile
                    .held
                    .iter()
                    .filter_map(|held| held.value.downcast_ref::<Retained>());
                retained
                    .filter_map(|it| it.objects.first())
                    .take(pile.count)
            });
            Vec::from_iter(objects.cloned())
        };
        // SAFETY: the contract of `Slot`.
        for held in unsafe { self.change(obj, list) } {
            if let Ok(raw) = held.removable() {
                visit(obj.raw(), raw);
            }
        }
    }

    unsafe fn end<'a>(
        self,
        obj: &'a Obj,
        key: &Key,
        whole_place: bool,
        ends: fn(&mut Pile) -> bool,
    ) -> Ended<'a> {
        let take = |holds: &mut Holds| {
            let is_meant = |name: &Name| *name == key.name || whole_place && name.0 == key.name.0;
            let (mut ended, mut emptied) = (Vec::new(), Vec::new());
            for (name, pile) in holds
                .range_mut(&key.name..)
                .take_while(|(name, _)| is_meant(name))
            {
                if ends(pile) {
                    ended.extend(pile.take_older(key));
                }
                emptied.extend(pile.held.is_empty().then(|| name.clone()));
            }
            emptied.iter().for_each(|name| drop(holds.remove(name)));
            ended
        };
        // SAFETY: the contract of `Slot`.
        Ended(obj, unsafe { self.change(obj, take) })
    }
}

impl Obj {
    /// The C object for a call that takes it out of its holder, which even a closed one allows.
    pub fn removable<T>(&self) -> Result<*mut T, Refusal> {
        if self.awaits_destruction() && self.is_retained() {
            return Ok(self.raw());
        }
        self.open()
    }

    /// Refuses a call that would copy C's pointers to this object's closures, holds and requests.
    pub fn unshared(&self) -> Result<(), Refusal> {
        self.unless_in_use(self.uses_slots() || self.dependents().iter().any(Self::is_request))
    }

    /// Refuses a call that frees the object while C may reach it from another, or if it is lent.
    pub fn freeable(&self) -> Result<(), Refusal> {
        let is_owned_child = |child: &Self| !child.is_request() && !child.has(Flags::FOREIGN);
        self.unless_in_use(
            self.has(Flags::FOREIGN)
                || self.is_retained()
                || self.dependents().iter().any(is_owned_child),
        )
    }

    /// Refuses to go on with a wrapper if C has freed the object, or an ancestor, since it began.
    pub fn unfreed(&self) -> Result<(), Refusal> {
        let is_freed = |obj: &Self| obj.has(Flags::FOREIGN) && obj.status() != Status::Open;
        match self.lineage().any(is_freed) {
            true => Err(Refusal::closed(self.head().class.name)),
            false => Ok(()),
        }
    }

    /// Refuses a call that frees the object while it uses `other`, which would go with it.
    pub fn apart_from(&self, other: &Self) -> Result<(), Refusal> {
        self.unless_in_use(other.lineage().any(|obj| obj == self))
    }

    /// Runs a call to C that may free this open object. Meanwhile it and its descendants refuse
    /// calls, as before they were made, so that a callback can neither use, hold nor free them.
    ///
    /// A close that is asked for meanwhile waits for the end of the [call](Obj::calling) around this.
    pub fn parting<R>(&self, call: impl FnOnce() -> R) -> R {
        struct Parting(Vec<Obj>);
        impl Drop for Parting {
            fn drop(&mut self) {
                for obj in self.0.iter().rev() {
                    if obj.lineage().all(|it| it.status() < Status::Closing) {
                        obj.head().status.set(Status::Open);
                    } else {
                        obj.head().status.set(Status::Closing);
                        obj.join_waiting();
                    }
                }
            }
        }

        let mut parting = Parting(Vec::new());
        let mut unseen = vec![self.clone()];
        while let Some(obj) = unseen.pop() {
            if obj.status() == Status::Open && !obj.is_request() {
                unseen.extend(obj.dependents());
                obj.head().status.set(Status::Starting);
                parting.0.push(obj);
            }
        }
        call()
    }

    /// Refuses a call that C cannot take while something holds or borrows from the object.
    pub fn unheld(&self) -> Result<(), Refusal> {
        self.unless_in_use(self.is_retained())
    }

    fn unless_in_use(&self, is_in_use: bool) -> Result<(), Refusal> {
        if is_in_use && self.status() == Status::Open {
            return Err(Refusal::in_use(self.head().class.name));
        }
        Ok(())
    }

    /// Notes that C has freed the object, while its closures may still run once.
    ///
    /// # Safety
    ///
    /// The cell is an object's, in a call or callback that ends with [`Obj::freed`].
    pub unsafe fn vanished(&self) {
        self.set_flag(Flags::FOREIGN, true);
        if self.status() == Status::Open {
            // Calls are refused and closures still run, as before the object was made.
            self.head().status.set(Status::Starting);
            self.close_children();
        }
    }

    /// Closes an object that C frees by itself, so that it is not freed again.
    ///
    /// # Safety
    ///
    /// The cell is an object's, and C is in a call or callback on it.
    pub unsafe fn freed(&self) {
        self.set_flag(Flags::FOREIGN, true);
        if self.status() < Status::Closed {
            self.head().status.set(Status::Closing);
            // One that its constructor has yet to return is closed from there.
            if !self.raw::<()>().is_null() {
                self.join_waiting();
            }
        }
    }
}
