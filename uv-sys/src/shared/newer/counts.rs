//! Counts that an older libuv does not keep.

use std::ffi::c_int;

use crate::shared::declared::*;

since! {
    /// That fails with `UV_ENOSYS`: the loop counts nothing.
    #[since(1, 45)]
    fn uv_metrics_info(event_loop: *mut uv_loop_t, metrics: *mut uv_metrics_t) -> c_int {
        uv_errno_t_UV_ENOSYS
    }

    /// That returns zero: the request keeps no count.
    #[since(1, 53)]
    fn uv_write_nwritten(request: *const uv_write_t) -> usize {
        0
    }
}
