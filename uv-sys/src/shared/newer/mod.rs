//! Functions that libuv 1.44 lacks, or that later versions changed.
//!
//! A module that names a missing function does not load, even if it never calls it. So each of
//! these is looked up at its first call, and has a fallback made of older public functions and
//! system calls.

use std::ffi::{c_int, c_void};
use std::io;

use super::declared;

/// Defines functions that are libuv's own from version 1.`minor`, and run their bodies before it.
macro_rules! since {
    ($(
        $(#[doc = $doc:literal])*
        #[since(1, $minor:literal)]
        fn $name:ident($($arg:ident: $ty:ty),* $(,)?) $(-> $returns:ty)? $fallback:block
    )*) => {$(
        #[doc = concat!("libuv's own from version 1.", $minor, ", with a fallback before that.")]
        $(#[doc = $doc])*
        ///
        /// # Safety
        ///
        /// As for the C function.
        pub unsafe extern "C" fn $name($($arg: $ty),*) $(-> $returns)? {
            type Function = unsafe extern "C" fn($($ty),*) $(-> $returns)?;
            // Compares the signature with the header's, and leaves nothing to link.
            const _: Function = $crate::shared::declared::$name;
            static OWN: std::sync::LazyLock<Option<Function>> = std::sync::LazyLock::new(|| {
                let address = super::find(concat!(stringify!($name), "\0"), $minor);
                // SAFETY: the address is null or that of this function of libuv's.
                unsafe { std::mem::transmute::<*mut std::ffi::c_void, Option<Function>>(address) }
            });
            if let Some(own) = *OWN {
                // SAFETY: the caller's promise.
                return unsafe { own($($arg),*) };
            }
            $fallback
        }
    )*};
}

pub(super) mod counts;
pub(super) mod guarded;
pub(super) mod machine;
pub(super) mod pipe;
pub(super) mod socket;
pub(super) mod text;
pub(super) mod thread;
pub(super) mod users;

/// The address of the function `name`, which ends in NUL, or null.
///
/// The version comes first: in an older libuv the name is that of a function with other behaviour,
/// or belongs to a second copy of libuv in the process.
fn find(name: &str, minor: u32) -> *mut c_void {
    if !is_at_least(minor) {
        return std::ptr::null_mut();
    }
    // SAFETY: the name is a C string.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr().cast()) }
}

fn is_at_least(minor: u32) -> bool {
    // SAFETY: the call returns a constant.
    unsafe { declared::uv_version() >= (1 << 16 | minor << 8) }
}

/// The error is libuv's code, which is a negated `errno`.
type Result<T = ()> = std::result::Result<T, c_int>;

/// Runs steps that may fail, and returns what a libuv function would.
fn status(steps: impl FnOnce() -> Result) -> c_int {
    steps().err().unwrap_or(0)
}

/// Checks the result of a libuv function.
fn uv(returned: c_int) -> Result {
    if returned < 0 { Err(returned) } else { Ok(()) }
}

/// Checks the result of a system call.
fn os(returned: c_int) -> Result<c_int> {
    match returned {
        -1 => Err(-io::Error::last_os_error()
            .raw_os_error()
            .unwrap_or(libc::EIO)),
        value => Ok(value),
    }
}

fn require(valid: bool) -> Result {
    valid.then_some(()).ok_or(declared::uv_errno_t_UV_EINVAL)
}
