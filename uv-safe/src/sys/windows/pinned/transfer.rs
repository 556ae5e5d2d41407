//! Copying between files.
//!
//! libuv's copy aborts at any failure and at a length of zero, and moves the source's position.

use std::ffi::c_int;
use std::{mem, ptr};

use uv_sys::{uv__work, uv_buf_t, uv_fs_cb, uv_fs_t, uv_loop_t};

unsafe extern "C" {
    fn uv__work_submit(
        owner: *mut uv_loop_t,
        link: *mut uv__work,
        kind: c_int,
        work: unsafe extern "C" fn(*mut uv__work),
        done: unsafe extern "C" fn(*mut uv__work, c_int),
    );
}

/// The kind of work that libuv's own file requests are.
const FAST_IO: c_int = 1;

/// The most that one request copies.
const CHUNK: usize = 256 * 1024;

/// What a request is to copy. It lies in the words that `uv.h` reserves there.
struct Span {
    to: c_int,
    from: c_int,
    offset: i64,
    length: usize,
}

pub(crate) unsafe fn uv_fs_sendfile(
    owner: *mut uv_loop_t,
    request: *mut uv_fs_t,
    to: c_int,
    from: c_int,
    offset: i64,
    length: usize,
    callback: uv_fs_cb,
) -> c_int {
    // SAFETY: the caller's promise. The first call sets the request up, and fails without a cost.
    unsafe {
        uv_sys::uv_fs_fstat(owner, request, -1, None);
        ((*request).result, (*request).cb) = (0, callback);
        const { assert!(size_of::<Span>() <= size_of::<[usize; 5]>()) };
        let span = Span {
            to,
            from,
            offset,
            length,
        };
        (&raw mut (*request).reserved)
            .cast::<Span>()
            .write_unaligned(span);
        if callback.is_none() {
            work(&raw mut (*request).work_req);
            return (*request).result as c_int;
        }
        (*owner).active_reqs.count += 1;
        uv__work_submit(owner, &raw mut (*request).work_req, FAST_IO, work, done);
        0
    }
}

fn request_of(link: *mut uv__work) -> *mut uv_fs_t {
    link.wrapping_byte_sub(mem::offset_of!(uv_fs_t, work_req))
        .cast()
}

unsafe extern "C" fn work(link: *mut uv__work) {
    // SAFETY: the request has its span, and keeps both files open. All zeros is a valid C struct, and
    // a read or write of one buffer, without a callback, needs no loop and leaves nothing to free.
    unsafe {
        let request = request_of(link);
        let span = (&raw const (*request).reserved)
            .cast::<Span>()
            .read_unaligned();
        let mut bytes = vec![0_u8; span.length.min(CHUNK)];
        let mut buffer = uv_buf_t {
            base: bytes.as_mut_ptr().cast(),
            len: bytes.len() as _,
        };
        let (step, none) = (&mut mem::zeroed(), ptr::null_mut());
        let mut status = uv_sys::uv_fs_read(none, step, span.from, &buffer, 1, span.offset, None);
        if status > 0 {
            buffer.len = status as _;
            status = uv_sys::uv_fs_write(none, step, span.to, &buffer, 1, -1, None);
        }
        (*request).result = status as isize;
    }
}

unsafe extern "C" fn done(link: *mut uv__work, status: c_int) {
    // SAFETY: the pool has let go of the request, which its loop has counted.
    unsafe {
        let request = request_of(link);
        (*(*request).loop_).active_reqs.count -= 1;
        if status != 0 {
            (*request).result = status as isize;
        }
        if let Some(callback) = (*request).cb {
            callback(request);
        }
    }
}
