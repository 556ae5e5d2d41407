//! The hand-written part of shelf.toml's binding. It is only type-checked.

use std::ffi::c_char;

mod bindings {
    include!("shelf.rs");
}

pub use bindings::*;

struct Malloced(std::ffi::CString);

impl Malloced {
    fn start(&self) -> *mut c_char {
        self.0.as_ptr().cast_mut()
    }
}

fn malloced(text: &str) -> Malloced {
    Malloced(std::ffi::CString::new(text).unwrap())
}
