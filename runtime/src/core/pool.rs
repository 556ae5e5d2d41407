//! Recycles the blocks that cells live in.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

/// Block sizes are multiples of this, and it is their alignment.
const STEP: usize = 8;
/// Blocks of this size or more go straight to the allocator.
const LIMIT: usize = 1024;
/// A pool that keeps this much takes no more.
const BUDGET: isize = 1 << 20;

type Block = Option<NonNull<u8>>;

/// The layout of the block for a cell of type `T`.
pub(super) const fn block_layout<T>() -> Layout {
    match Layout::new::<T>().align_to(STEP) {
        Ok(layout) => layout.pad_to_align(),
        Err(_) => panic!("the cell is too large"),
    }
}

/// Free lists by size.
///
/// # Invariant
///
/// List `i` holds unused blocks of `i * STEP` bytes, each starting with the address of the next.
pub(super) struct Pool {
    room: Cell<isize>,
    lists: [Cell<Block>; LIMIT / STEP],
}

impl Pool {
    /// Recycling would hide a use after free, so a watched program gets a pool with no room.
    pub(super) fn new() -> Self {
        let room = if crate::checker::is_watching() {
            0
        } else {
            BUDGET
        };
        Self {
            room: Cell::new(room),
            lists: [const { Cell::new(None) }; LIMIT / STEP],
        }
    }

    #[inline(always)]
    fn list(&self, layout: Layout) -> Option<&Cell<Block>> {
        self.lists
            .get(layout.size() / STEP)
            .filter(|_| layout.align() == STEP)
    }

    #[inline(always)]
    pub(super) fn allocate(&self, layout: Layout) -> NonNull<u8> {
        if let Some(list) = self.list(layout)
            && let Some(block) = list.get()
        {
            // SAFETY: the invariant of `Pool`.
            list.set(unsafe { block.cast::<Block>().read() });
            self.room.set(self.room.get() + layout.size().cast_signed());
            return block;
        }
        // SAFETY: a cell has a head, so its size is not zero.
        NonNull::new(unsafe { alloc::alloc(layout) })
            .unwrap_or_else(|| alloc::handle_alloc_error(layout))
    }

    /// # Safety
    ///
    /// `block` was allocated with `layout` and is not used again.
    #[inline(always)]
    pub(super) unsafe fn recycle(&self, block: NonNull<u8>, layout: Layout) {
        match self.list(layout) {
            Some(list) if self.room.get() > 0 => {
                self.room.update(|room| room - layout.size().cast_signed());
                // SAFETY: the block is ours now, and large and aligned enough for an address.
                unsafe { block.cast::<Block>().write(list.replace(Some(block))) }
            }
            // SAFETY: the caller's promise.
            _ => unsafe { alloc::dealloc(block.as_ptr(), layout) },
        }
    }

    /// Frees every block, and keeps none from now on.
    pub(super) fn disable(&self) {
        self.room.set(0);
        for (index, list) in self.lists.iter().enumerate() {
            while let Some(block) = list.get() {
                // SAFETY: the invariant of `Pool`.
                unsafe {
                    list.set(block.cast::<Block>().read());
                    alloc::dealloc(
                        block.as_ptr(),
                        Layout::from_size_align_unchecked(index * STEP, STEP),
                    );
                }
            }
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.disable();
    }
}
