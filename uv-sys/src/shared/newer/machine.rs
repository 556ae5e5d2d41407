//! Clocks and memory.

use std::ffi::c_int;
use std::mem;

use super::{os, status};
use crate::shared::declared::*;

since! {
    #[since(1, 45)]
    fn uv_clock_gettime(clock: uv_clock_id, time: *mut uv_timespec64_t) -> c_int {
        let clock = match clock {
            _ if time.is_null() => return uv_errno_t_UV_EFAULT,
            self::uv_clock_id_UV_CLOCK_MONOTONIC => libc::CLOCK_MONOTONIC,
            self::uv_clock_id_UV_CLOCK_REALTIME => libc::CLOCK_REALTIME,
            _ => return uv_errno_t_UV_EINVAL,
        };
        // SAFETY: all zeros is a valid `timespec`, and the caller's struct is writable.
        status(|| unsafe {
            let mut now: libc::timespec = mem::zeroed();
            os(libc::clock_gettime(clock, &raw mut now))?;
            time.write(uv_timespec64_t { tv_sec: now.tv_sec, tv_nsec: now.tv_nsec as i32 });
            Ok(())
        })
    }

    /// Under a memory limit, that counts only this process's use against it.
    #[since(1, 45)]
    fn uv_get_available_memory() -> u64 {
        let mut used = 0;
        // SAFETY: the calls only read the system's figures, and `used` is writable.
        let (free, limit) = unsafe {
            uv_resident_set_memory(&raw mut used);
            (uv_get_free_memory(), uv_get_constrained_memory())
        };
        match limit {
            0 => free,
            limit => free.min(limit.saturating_sub(used as u64)),
        }
    }
}
