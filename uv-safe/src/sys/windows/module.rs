//! This code as a module that another program has loaded.

use std::ffi::{CStr, c_void};
use std::ptr::{self, NonNull};

use windows_sys::Win32::System::LibraryLoader::{
    GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, GET_MODULE_HANDLE_EX_FLAG_PIN, GetModuleHandleExW,
    GetModuleHandleW, GetProcAddress,
};

/// The function that the program exports under `name`.
pub(crate) fn host_function(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: the name is a C string, and null names the program.
    let function = unsafe { GetProcAddress(GetModuleHandleW(ptr::null()), name.as_ptr().cast()) };
    NonNull::new(function? as *mut c_void)
}

/// Keeps this code in memory until the process ends, even if its host unloads it.
pub(crate) fn stay_loaded() {
    let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    // SAFETY: with these flags the name is an address, which is only compared.
    unsafe { GetModuleHandleExW(flags, stay_loaded as *const u16, &mut ptr::null_mut()) };
}

/// Only Neovim closes a loop that is still adopted, and its libuv is never ours here.
///
/// # Safety
///
/// None is needed.
pub(crate) unsafe fn has_closed(_: *const uv_sys::uv_loop_t) -> bool {
    false
}
