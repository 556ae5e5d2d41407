//! A cell's serial number and where it was made, in one word.
//!
//! What does not fit there, or what few cells have, is in an *annex* that the word points to.

use std::cell::Cell;
use std::ffi::c_void;
use std::panic::Location;
use std::ptr;

/// The call that made a cell.
pub(crate) type Origin = &'static Location<'static>;

/// Gets the last reference that a loop had to a cell.
pub(super) type CloseCallback = Box<dyn FnOnce(*mut c_void)>;

/// A packed serial number counts within a span of this many.
pub(super) const ERA: u64 = 1 << 32;

pub(super) struct Annex {
    serial: u64,
    origin: Cell<Origin>,
    pub(super) on_close: Cell<Option<CloseCallback>>,
}

/// What a packed identity is relative to.
#[derive(Clone, Copy)]
pub(super) struct Bearings {
    /// The even address of a static, which is near the origin unless that is in another library.
    pub(super) anchor: usize,
    /// A serial number of the cell's era.
    pub(super) serial: u64,
}

/// An odd word is the serial number, shifted into the high half, plus one more than the origin's
/// distance from the anchor. An even word owns an `Annex`.
pub(super) struct Identity(Cell<u64>);

const _: () = assert!(align_of::<Location<'_>>() > 1);

impl Identity {
    /// The identity of the cell whose serial number is in `bearings`.
    #[inline(always)]
    pub(super) fn new(bearings: Bearings, origin: Origin) -> Self {
        let address = ptr::from_ref(origin).expose_provenance();
        let distance = (address + 1).wrapping_sub(bearings.anchor).cast_signed();
        Self(Cell::new(match i32::try_from(distance) {
            Ok(distance) => (bearings.serial << 32).wrapping_add_signed(distance.into()),
            Err(_) => annexed(bearings.serial, origin),
        }))
    }

    #[inline(always)]
    fn pointer(&self) -> Option<*mut Annex> {
        let word = self.0.get();
        (word & 1 == 0).then(|| ptr::with_exposed_provenance_mut(word as usize))
    }

    #[inline(always)]
    pub(super) fn annex(&self) -> Option<&Annex> {
        // SAFETY: an even word owns its annex, and never changes.
        self.pointer().map(|annex| unsafe { &*annex })
    }

    /// The annex, which is made if there is none. It no longer depends on any bearings.
    pub(super) fn unpack(&self, bearings: Bearings) -> &Annex {
        if self.annex().is_none() {
            let (serial, origin) = self.read(bearings);
            self.0.set(annexed(serial, origin));
        }
        self.annex().expect("it has just been made")
    }

    pub(super) fn set_origin(&self, bearings: Bearings, origin: Origin) {
        if let Some(annex) = self.annex() {
            return annex.origin.set(origin);
        }
        let (serial, _) = self.read(bearings);
        self.0
            .swap(&Self::new(Bearings { serial, ..bearings }, origin).0);
    }

    /// The serial number and the origin.
    pub(super) fn read(&self, bearings: Bearings) -> (u64, Origin) {
        if let Some(annex) = self.annex() {
            return (annex.serial, annex.origin.get());
        }
        let word = self.0.get();
        let distance = word as i32;
        let address = bearings.anchor.wrapping_add_signed(distance as isize) - 1;
        let serial = word.wrapping_add_signed(-i64::from(distance)) >> 32;
        // SAFETY: a cell's anchor never changes, so this is the address that `new` exposed.
        let origin = unsafe { &*ptr::with_exposed_provenance(address) };
        (bearings.serial / ERA * ERA + serial, origin)
    }
}

#[cold]
fn annexed(serial: u64, origin: Origin) -> u64 {
    let annex = Box::new(Annex {
        serial,
        origin: Cell::new(origin),
        on_close: Cell::new(None),
    });
    Box::into_raw(annex).expose_provenance() as u64
}

impl Drop for Identity {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        unsafe extern "C" fn free(annex: *mut c_void) {
            // SAFETY: the word owned it.
            drop(unsafe { Box::from_raw(annex.cast::<Annex>()) });
        }
        if let Some(annex) = self.pointer() {
            // SAFETY: the word is not read again.
            unsafe { free(annex.cast()) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_kept_at_any_distance_from_the_anchor() {
        let origin = Location::caller();
        let reach = 1_isize << 30;
        for distance in [0, 8, -8, reach, -reach, isize::MIN] {
            let bearings = Bearings {
                anchor: ptr::from_ref(origin).addr().wrapping_add_signed(distance),
                serial: 3 * ERA + 7,
            };
            let identity = Identity::new(bearings, origin);
            let is_far = distance == isize::MIN && isize::BITS > 32;
            assert_eq!(identity.annex().is_some(), is_far);
            assert_eq!(identity.read(bearings), (3 * ERA + 7, origin));
            identity.set_origin(bearings, origin);
            assert_eq!(identity.annex().is_some(), is_far);
            identity.unpack(bearings);
            assert_eq!(identity.read(bearings), (3 * ERA + 7, origin));
        }
    }
}
