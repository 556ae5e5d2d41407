//! The API of a libuv that this crate did not build, and whose version it learns only as it runs.

mod c_library;
#[allow(
    missing_docs,
    missing_debug_implementations,
    non_camel_case_types,
    non_upper_case_globals,
    dead_code,
    unreachable_pub
)]
#[rustfmt::skip]
#[path = "linux.rs"]
mod declared;
mod newer;

pub use c_library::*;
pub use declared::*;
// Named one by one, so that they hide the declarations of the same names.
pub use newer::counts::{uv_metrics_info, uv_write_nwritten};
pub use newer::guarded::{
    uv_async_send, uv_close, uv_getaddrinfo, uv_print_active_handles, uv_print_all_handles,
    uv_spawn, uv_try_write2, uv_write, uv_write2,
};
pub use newer::machine::{uv_clock_gettime, uv_get_available_memory};
pub use newer::pipe::{uv_pipe_bind2, uv_pipe_chmod, uv_pipe_connect2};
pub use newer::socket::{
    uv_tcp_bind, uv_tcp_keepalive_ex, uv_udp_bind, uv_udp_open_ex, uv_udp_try_send2,
};
pub use newer::text::{
    uv_utf16_length_as_wtf8, uv_utf16_to_wtf8, uv_wtf8_length_as_utf16, uv_wtf8_to_utf16,
};
pub use newer::thread::{
    uv_cpumask_size, uv_getrusage_thread, uv_thread_detach, uv_thread_getaffinity,
    uv_thread_getcpu, uv_thread_getname, uv_thread_getpriority, uv_thread_setaffinity,
    uv_thread_setname, uv_thread_setpriority,
};
pub use newer::users::{
    uv_os_free_group, uv_os_free_passwd, uv_os_get_group, uv_os_get_passwd, uv_os_get_passwd2,
};

/// Casts a reference or pointer to one libuv struct to a pointer to another, as libuv-sys2's does.
#[macro_export]
macro_rules! uv_handle {
    (&mut $place:expr) => {
        ::core::ptr::from_mut(&mut $place).cast()
    };
    (&$place:expr) => {
        ::core::ptr::from_ref(&$place).cast()
    };
    ($pointer:expr) => {
        $pointer as _
    };
}
