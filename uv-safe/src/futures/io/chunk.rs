//! Read buffers that a loop lends out.

use std::cell::RefCell;
use std::fmt;
use std::ops::Deref;

use crate::generated::LoopRef;
use crate::values::Result;

/// The size of every buffer.
pub(super) const CHUNK_SIZE: usize = 64 * 1024;
/// How many unused buffers a loop keeps.
const MAX_SPARES: usize = 4;

/// A loop's unused buffers.
#[derive(Default)]
pub(crate) struct Spares(RefCell<Vec<Box<[u8]>>>);

/// The bytes of one read, in a 64 KiB buffer that goes back to the loop when this is dropped.
///
/// To keep a few bytes for long, copy them out.
pub struct Chunk {
    buffer: Box<[u8]>,
    len: usize,
    lp: LoopRef,
}

impl Chunk {
    /// Borrows a buffer and has `read` fill the start of it. `None` if that gave no bytes.
    pub(super) fn fill(
        lp: &LoopRef,
        read: impl FnOnce(&mut [u8]) -> Result<usize>,
    ) -> Result<Option<Self>> {
        let spare = lp.tasks().spares.0.borrow_mut().pop();
        let mut chunk = Self {
            buffer: spare.unwrap_or_else(|| vec![0; CHUNK_SIZE].into()),
            len: 0,
            lp: lp.clone(),
        };
        chunk.len = read(&mut chunk.buffer)?;
        Ok((chunk.len != 0).then_some(chunk))
    }
}

impl Deref for Chunk {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

impl AsRef<[u8]> for Chunk {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        let mut spares = self.lp.tasks().spares.0.borrow_mut();
        if spares.len() < MAX_SPARES {
            spares.push(std::mem::take(&mut self.buffer));
        }
    }
}

impl fmt::Debug for Chunk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk").field("len", &self.len).finish()
    }
}
