//! The hand-written part of base.toml's binding: the signature that each word asks for. It is only
//! type-checked.

#![allow(dead_code, unused_variables)]

#[path = "../generated/mod.rs"]
mod generated;
#[path = "../raw/sys.rs"]
mod raw;

pub use generated::*;
use uv_codegen_runtime::{Refusal, v1 as rt};

type Result<T> = std::result::Result<T, Error>;

#[derive(Debug)]
pub enum Error {
    Code(i32),
    Refused(Refusal),
}

impl Error {
    pub fn from_code(code: i32) -> Self {
        Self::Code(code)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

trait Extra {}

fn hand_written(gate: Gate) {}

#[derive(Default)]
pub struct LoopFields;

pub struct Loop(LoopRef);

impl Loop {
    pub fn new() -> Result<Self> {
        Err(Error::Code(-1))
    }

    pub fn run(&mut self) -> Result<()> {
        Ok(())
    }

    pub fn close(self) {}
}

impl std::ops::Deref for Loop {
    type Target = LoopRef;

    fn deref(&self) -> &LoopRef {
        &self.0
    }
}

mod bell {
    use super::*;

    #[derive(Default)]
    pub struct Fields;

    pub fn muffle(bell: &Bell) {}

    pub fn usual_option() -> i32 {
        let _ = generated::bell::CHIME_SLOT;
        0
    }

    pub fn is_tuned(bell: &Bell) -> Result<()> {
        Ok(())
    }
}

mod line {
    use super::*;

    pub unsafe extern "C" fn allocate(size: usize) -> *mut std::ffi::c_void {
        std::ptr::null_mut()
    }

    pub unsafe fn explain(error: Error, request: *mut raw::ev_send_t) -> Error {
        error
    }

    pub fn feed(sink: &rt::Sink<Vec<u8>>, bytes: &[u8]) {
        sink.send(bytes.to_vec());
    }

    pub fn not_yet(line: &Line, bytes: &[u8]) -> Result<usize> {
        Ok(0)
    }

    #[cfg(test)]
    pub fn for_test(event_loop: &LoopRef, witness: impl Sized) -> Line {
        Line::new(event_loop).unwrap()
    }
}

mod convert {
    use std::ffi::{CString, c_char};
    use std::os::fd::{AsRawFd, OwnedFd};

    use super::*;

    pub fn millis(time: std::time::Duration) -> u64 {
        time.as_secs() * 1000
    }

    pub fn text(text: &mut impl AsRef<str>) -> std::result::Result<CString, Refusal> {
        rt::convert::c_string(text.as_ref())
    }

    pub struct Descriptor(OwnedFd);

    impl Descriptor {
        pub fn number(&self) -> i32 {
            self.0.as_raw_fd()
        }
    }

    pub fn descriptor(fd: OwnedFd) -> Descriptor {
        Descriptor(fd)
    }

    pub fn adopted(descriptor: Descriptor, line: &Line) {}

    #[derive(Default)]
    pub struct Name([c_char; 32], usize);

    impl Name {
        pub fn start(&mut self) -> *mut c_char {
            self.0.as_mut_ptr()
        }

        pub fn size(&mut self) -> *mut usize {
            &raw mut self.1
        }
    }

    pub fn name(name: Name) -> String {
        String::new()
    }

    pub fn area(width: i32, height: i32) -> i64 {
        i64::from(width) * i64::from(height)
    }

    pub fn level(line: &Line, level: i32) -> Option<u8> {
        level.try_into().ok()
    }

    pub unsafe fn job_size(job: *mut raw::ev_job_t) -> usize {
        0
    }
}
