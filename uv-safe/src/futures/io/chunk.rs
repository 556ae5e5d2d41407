//! Read buffers that a loop lends out.

use std::cell::RefCell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use crate::generated::LoopRef;
use crate::values::Result;

/// The size of every buffer.
pub(super) const CHUNK_SIZE: usize = 64 * 1024;
/// How many unused buffers a loop keeps.
const MAX_SPARES: usize = 4;

type Buffer = Box<[u8; CHUNK_SIZE]>;

/// A loop's unused buffers.
#[derive(Clone, Default)]
pub(crate) struct Spares(Rc<RefCell<Vec<Buffer>>>);

/// The bytes of one read, in a 64 KiB buffer that goes back to the loop when this is dropped.
///
/// To keep a few bytes for long, copy them out.
pub struct Chunk {
    /// It is there until the drop.
    buffer: Option<Buffer>,
    len: usize,
    spares: Spares,
}

#[cold]
fn new_buffer() -> Buffer {
    let buffer = vec![0; CHUNK_SIZE].try_into();
    buffer.expect("it has this size")
}

impl Chunk {
    /// Borrows a buffer and has `read` fill the start of it. `None` if that gave no bytes.
    #[inline]
    pub(super) fn fill(
        lp: &LoopRef,
        read: impl FnOnce(&mut [u8]) -> Result<usize>,
    ) -> Result<Option<Self>> {
        let mut chunk = Self {
            buffer: None,
            len: 0,
            spares: lp.tasks().spares.clone(),
        };
        let spare = chunk.spares.0.borrow_mut().pop();
        chunk.len = read(&mut **chunk.buffer.insert(spare.unwrap_or_else(new_buffer)))?;
        Ok((chunk.len != 0).then_some(chunk))
    }
}

impl Deref for Chunk {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&[], |it| &it[..self.len])
    }
}

impl AsRef<[u8]> for Chunk {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let mut spares = self.spares.0.borrow_mut();
        if spares.len() < MAX_SPARES
            && let Some(buffer) = self.buffer.take()
        {
            spares.push(buffer);
        }
    }
}

impl fmt::Debug for Chunk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk").field("len", &self.len).finish()
    }
}
