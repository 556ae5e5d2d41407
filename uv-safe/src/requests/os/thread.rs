//! The arguments of calls about the current thread.

use std::cell::Cell;
use std::ffi::c_char;

use crate::values::{Error, ErrorCode, Result};

pub(crate) fn id() -> uv_sys::uv_thread_t {
    // SAFETY: the call has no precondition.
    unsafe { uv_sys::uv_thread_self() }
}

/// Where this thread's id stands for as long as the thread lives.
pub(crate) fn id_pointer() -> *mut uv_sys::uv_thread_t {
    thread_local! {
        // It has no destructor, so it can be used in those of other thread-locals.
        static ID: Cell<uv_sys::uv_thread_t> = Cell::new(id());
    }
    ID.with(Cell::as_ptr)
}

/// The length of every [`CpuMask`]: zero where the system has none, and libuv refuses the calls.
pub(crate) fn mask_size() -> usize {
    super::max_cpus().unwrap_or(0)
}

/// A byte for each CPU.
pub(crate) struct CpuMask(Vec<c_char>);

impl Default for CpuMask {
    fn default() -> Self {
        Self(vec![0; mask_size()])
    }
}

impl CpuMask {
    pub(crate) fn new(cpus: &[usize]) -> Result<Self> {
        let mut mask = Self::default();
        for &cpu in cpus {
            let too_high = || Error::new(ErrorCode::EINVAL, "a CPU's number is too high");
            *mask.0.get_mut(cpu).ok_or_else(too_high)? = 1;
        }
        Ok(mask)
    }

    /// C's parameter is not `const`, but it only reads.
    pub(crate) fn for_reading(&self) -> *mut c_char {
        self.0.as_ptr().cast_mut()
    }

    pub(crate) fn for_writing(&mut self) -> *mut c_char {
        self.0.as_mut_ptr()
    }

    pub(crate) fn size(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn into_cpus(self) -> Vec<usize> {
        (0..self.size()).filter(|&cpu| self.0[cpu] != 0).collect()
    }
}
