//! Replaces the vendored libuv's exit-time destructor. Nothing else here knows libuv's internals.

unsafe extern "C" {
    /// Internal to libuv; reachable because the pinned version is linked statically.
    fn uv__threadpool_cleanup();
}

/// # Safety
///
/// Nothing has used libuv yet.
pub(super) unsafe fn take_over_exit() {
    // SAFETY: there is nothing to release yet, so libuv stays fully usable. The function acts only
    // on its first call, which makes the one at exit a no-op.
    unsafe { libuv_sys2::uv_library_shutdown() }
}

/// # Safety
///
/// The pool is idle for good, and its threads are this process's.
pub(super) unsafe fn join_pool() {
    // SAFETY: the caller's promise.
    unsafe { uv__threadpool_cleanup() }
}
