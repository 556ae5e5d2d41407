//! All that this crate knows of libuv's internals.
//!
//! The guards here are extras of the vendored build, whose source is pinned. With another libuv
//! they say that they are missing, and their callers make do with the public API; docs/limits.md
//! tells what that costs. Windows needs others, which are in `windows/pinned`.

use uv_sys::{
    uv_alloc_cb, uv_handle_t, uv_loop_t, uv_read_cb, uv_stream_t, uv_udp_recv_cb, uv_udp_t,
};

/// The guards, if this build has them.
#[cfg(not(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host")))]
pub(crate) const INTERNALS: Option<Internals> = Some(Internals(()));
/// The guards, if this build has them.
#[cfg(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host"))]
pub(crate) const INTERNALS: Option<Internals> = None;

/// Proof that libuv is the pinned one.
#[cfg(not(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host")))]
#[derive(Clone, Copy)]
pub(crate) struct Internals(());

/// Proof that libuv is the pinned one, which cannot be had in this build.
#[cfg(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host"))]
#[derive(Clone, Copy)]
pub(crate) enum Internals {}

/// Gives each method its body in the vendored build, and none in the others.
macro_rules! internals {
    ($(
        $(#[$doc:meta])*
        unsafe fn $name:ident($($arg:ident: $ty:ty),*) $(-> $result:ty)? $body:block
    )*) => {
        #[cfg(not(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host")))]
        impl Internals {$(
            $(#[$doc])*
            #[inline]
            pub(crate) unsafe fn $name(self, $($arg: $ty),*) $(-> $result)? $body
        )*}

        #[cfg(any(windows, uv_safe_libuv = "system", uv_safe_libuv = "host"))]
        impl Internals {$(
            pub(crate) unsafe fn $name(self, $(_: $ty),*) $(-> $result)? {
                match self {}
            }
        )*}
    };
}

internals! {
    /// The new name of a rename or a link, or else null.
    ///
    /// # Safety
    ///
    /// The request has been made, and is not yet cleaned up.
    unsafe fn second_path(request: *mut uv_sys::uv_fs_t) -> *const std::ffi::c_char {
        // SAFETY: the caller's promise.
        unsafe { (*request).new_path }
    }

    /// Has a listener watched as a reading stream is, which takes any event. libuv's watcher for
    /// listeners asserts that each one is a connection.
    ///
    /// # Safety
    ///
    /// The stream has just begun to listen, and is never read from or told to stop reading except
    /// by `on_event`.
    unsafe fn watch_as_reader(listener: *mut uv_stream_t, lend: uv_alloc_cb, on_event: uv_read_cb) {
        /// The bits of a watcher that choose its handler, and their value for a stream that reads.
        const HANDLER: usize = 0xf;
        const STREAM_HANDLER: usize = 9;
        // SAFETY: the stream is open and watched for input, as after a read start.
        unsafe {
            let watcher = &raw mut (*listener).io_watcher;
            (*watcher).bits = (*watcher).bits & !HANDLER | STREAM_HANDLER;
            ((*listener).alloc_cb, (*listener).read_cb) = (lend, on_event);
        }
    }

    /// Accepts one connection and reports it, as libuv's own watcher would have.
    ///
    /// # Safety
    ///
    /// The listener is open and holds no connection.
    unsafe fn accept_one(listener: *mut uv_stream_t) {
        use std::ffi::c_uint;
        unsafe extern "C" {
            /// Within reach because the pinned libuv is linked statically.
            fn uv__server_io(owner: *mut uv_loop_t, watcher: *mut uv_sys::uv__io_t, events: c_uint);
        }
        let readable = libc::POLLIN as c_uint;
        // SAFETY: the caller's promise.
        unsafe { uv__server_io((*listener).loop_, &raw mut (*listener).io_watcher, readable) }
    }

    /// Changes libuv's count of the bytes that are queued. While that is not zero, a new write waits
    /// for room before it is tried.
    ///
    /// # Safety
    ///
    /// The stream is an open TCP or pipe handle, and so has no blocking writes, which forbid a
    /// queue. The change is undone before anything but one `uv_write` has seen the count.
    unsafe fn miscount_queue(stream: *mut uv_stream_t, change: isize) {
        // SAFETY: the caller's promise.
        let count = unsafe { &mut (*stream).write_queue_size };
        *count = count.wrapping_add_signed(change);
    }

    /// Whether this is a timer that waits in the list of those that are about to fire.
    ///
    /// # Safety
    ///
    /// The handle is initialised, and libuv calls it inactive.
    unsafe fn is_due_timer(handle: *mut uv_handle_t) -> bool {
        // SAFETY: the caller's promise. An inactive timer's node is a link, to itself if in no list.
        unsafe {
            (*handle).type_ == uv_sys::uv_handle_type_UV_TIMER && {
                let link = &raw mut (*handle.cast::<uv_sys::uv_timer_t>()).node.queue;
                (*link).next != link
            }
        }
    }

    /// The callback of a socket that is receiving.
    ///
    /// # Safety
    ///
    /// The handle is open.
    unsafe fn receiver(udp: *mut uv_udp_t) -> uv_udp_recv_cb {
        // SAFETY: the caller's promise.
        unsafe { (*udp).recv_cb }
    }

    /// Gives callbacks to a socket without starting it. libuv tells whether it is receiving by its
    /// watcher, not by these.
    ///
    /// # Safety
    ///
    /// The handle is open, and libuv may call the callbacks at any time.
    unsafe fn set_receiver(udp: *mut uv_udp_t, lend: uv_alloc_cb, receive: uv_udp_recv_cb) {
        // SAFETY: the caller's promise.
        unsafe { ((*udp).alloc_cb, (*udp).recv_cb) = (lend, receive) };
    }
}

/// A number that differs between loops of different copies of libuv, and only between those: the
/// address of the function by which the copy's pool wakes its loops.
///
/// Every build has this, as no public call can tell. It only reads a field that `uv/unix.h`
/// declares, and whose place cannot change while libuv 1 keeps its binary interface.
///
/// # Safety
///
/// `event_loop` is an initialised loop of any libuv 1.
pub(crate) unsafe fn maker(event_loop: *const uv_loop_t) -> usize {
    // SAFETY: the caller's promise.
    unsafe { (*event_loop).wq_async.async_cb }.map_or(0, |function| function as usize)
}

/// What `wait` said of a child. libuv's callback leaves out whether it dumped core.
///
/// Every build has this, for the same reasons as [`maker`].
///
/// # Safety
///
/// `process` is in its exit callback.
pub(crate) unsafe fn wait_status(process: *const uv_sys::uv_process_t) -> std::ffi::c_int {
    #[cfg(unix)]
    // SAFETY: the caller's promise.
    return unsafe { (*process).status };
    #[cfg(windows)]
    // SAFETY: the caller's promise.
    return unsafe { (*process).exit_signal };
}

/// Whether libuv knows a child by nothing but the id in its handle. It does where it waits for
/// `SIGCHLD`, in every version up to the pinned one.
#[cfg(unix)]
pub(crate) fn can_swap_child() -> bool {
    // SAFETY: the function returns a constant.
    cfg!(target_os = "linux") && unsafe { uv_sys::uv_version() } < (1 << 16 | 54 << 8)
}

/// Has a handle wait for, and signal, another child.
///
/// # Safety
///
/// [`can_swap_child`] holds, and the loop has not run since the handle was spawned.
#[cfg(unix)]
pub(crate) unsafe fn swap_child(process: *mut uv_sys::uv_process_t, child: std::ffi::c_int) {
    // SAFETY: the caller's promise.
    unsafe { (*process).pid = child };
}
