//! The lists of buffers that reads and writes take. libuv copies the list, but not the bytes.

use std::ffi::c_uint;
use std::io::{IoSlice, IoSliceMut};
use std::ptr;

use uv_sys::uv_buf_t;

use super::args::MAX_TRANSFER;

/// A list that libuv accepts and works through to its end: it has at least one buffer, at most
/// [`MAX_TRANSFER`] bytes, and no empty buffer unless that is the only one.
pub(crate) enum Buffers {
    One(uv_buf_t),
    Many(Vec<uv_buf_t>),
}

impl Buffers {
    fn one(bytes: *mut [u8]) -> Self {
        Self::One(buffer(bytes, MAX_TRANSFER))
    }

    fn many(all: impl Iterator<Item = *mut [u8]>) -> Self {
        let mut room = MAX_TRANSFER;
        let list: Vec<_> = all
            .map(|bytes| {
                let buffer = buffer(bytes, room);
                room -= bytes.len().min(room);
                buffer
            })
            .filter(|buffer| buffer.len != 0)
            .collect();
        if list.is_empty() {
            return Self::one(&mut []);
        }
        Self::Many(list)
    }

    pub(crate) fn start(&self) -> *const uv_buf_t {
        match self {
            Self::One(buffer) => buffer,
            Self::Many(list) => list.as_ptr(),
        }
    }

    pub(crate) fn count(&self) -> c_uint {
        match self {
            Self::One(_) => 1,
            // There are no more buffers than bytes, whose number fits.
            Self::Many(list) => list.len() as c_uint,
        }
    }
}

fn buffer(bytes: *mut [u8], room: usize) -> uv_buf_t {
    uv_buf_t {
        base: bytes.cast(),
        len: bytes.len().min(room) as _,
    }
}

fn read_only(bytes: &[u8]) -> *mut [u8] {
    ptr::from_ref(bytes).cast_mut()
}

pub(crate) fn source(buffer: &(impl AsRef<[u8]> + ?Sized)) -> Buffers {
    Buffers::one(read_only(buffer.as_ref()))
}

pub(crate) fn sources(buffers: &[impl AsRef<[u8]>]) -> Buffers {
    Buffers::many(buffers.iter().map(|buffer| read_only(buffer.as_ref())))
}

pub(crate) fn source_slices(slices: &[IoSlice<'_>]) -> Buffers {
    Buffers::many(slices.iter().map(|slice| read_only(slice)))
}

pub(crate) fn target(buffer: &mut (impl AsMut<[u8]> + ?Sized)) -> Buffers {
    Buffers::one(buffer.as_mut())
}

pub(crate) fn targets(buffers: &mut [impl AsMut<[u8]>]) -> Buffers {
    Buffers::many(buffers.iter_mut().map(|buffer| &raw mut *buffer.as_mut()))
}

pub(crate) fn target_slices(slices: &mut [IoSliceMut<'_>]) -> Buffers {
    Buffers::many(slices.iter_mut().map(|slice| &raw mut **slice))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lengths(given: &[usize]) -> Vec<usize> {
        let unbacked = |&length| ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), length);
        match Buffers::many(given.iter().map(unbacked)) {
            Buffers::One(buffer) => vec![buffer.len as _],
            Buffers::Many(list) => list.iter().map(|buffer| buffer.len as _).collect(),
        }
    }

    #[test]
    fn a_list_is_cut_at_the_most_that_one_call_moves() {
        assert_eq!(lengths(&[5, usize::MAX, 7]), [5, MAX_TRANSFER - 5]);
    }

    #[test]
    fn empty_buffers_are_left_out_but_a_list_is_never_empty() {
        assert_eq!(lengths(&[0, 3, 0, 4]), [3, 4]);
        assert_eq!(lengths(&[0, 0]), [0]);
        assert_eq!(lengths(&[]), [0]);
    }
}
