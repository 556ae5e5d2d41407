//! Saying which file request has failed, and on what.

use uv_sys::{uv_fs_t, uv_fs_type};

use super::results::path;
use crate::sys::pinned::INTERNALS;
use crate::values::Error;

/// # Safety
///
/// `request` has ended, and is not yet cleaned up.
#[cold]
pub(crate) unsafe fn describe(error: Error, request: *mut uv_fs_t) -> Error {
    // SAFETY: the caller's promise.
    let (kind, is_blocking) = unsafe { ((*request).fs_type, (*request).cb.is_none()) };
    let error = error.during(name(kind));
    if is_blocking {
        // It only borrowed its paths, which are freed by now. Their conversion has named them.
        return error;
    }
    // SAFETY: each is null, or the request's own copy of a path.
    let [first, second] = unsafe {
        let second = INTERNALS.map(|internals| internals.second_path(request));
        [Some((*request).path), second]
            .map(|text| text.filter(|it| !it.is_null()).map(|it| path(it)))
    };
    match (first, second) {
        // libuv wipes this template when it fails.
        _ if kind == uv_sys::uv_fs_type_UV_FS_MKSTEMP => error,
        (Some(first), Some(second)) => error.at_paths(&first, &second),
        (Some(only), None) => error.at_path(only),
        (None, _) => error,
    }
}

/// The function of `fs` that makes such a request.
fn name(kind: uv_fs_type) -> &'static str {
    match kind {
        uv_sys::uv_fs_type_UV_FS_OPEN => "open",
        uv_sys::uv_fs_type_UV_FS_CLOSE => "close",
        uv_sys::uv_fs_type_UV_FS_READ => "read",
        uv_sys::uv_fs_type_UV_FS_WRITE => "write",
        uv_sys::uv_fs_type_UV_FS_SENDFILE => "send_file",
        uv_sys::uv_fs_type_UV_FS_FTRUNCATE => "set_len",
        uv_sys::uv_fs_type_UV_FS_FSYNC => "sync_all",
        uv_sys::uv_fs_type_UV_FS_FDATASYNC => "sync_data",
        uv_sys::uv_fs_type_UV_FS_STAT => "metadata",
        uv_sys::uv_fs_type_UV_FS_LSTAT => "symlink_metadata",
        uv_sys::uv_fs_type_UV_FS_FSTAT => "file_metadata",
        uv_sys::uv_fs_type_UV_FS_STATFS => "file_system_stats",
        uv_sys::uv_fs_type_UV_FS_ACCESS => "access",
        uv_sys::uv_fs_type_UV_FS_CHMOD => "set_permissions",
        uv_sys::uv_fs_type_UV_FS_FCHMOD => "set_file_permissions",
        uv_sys::uv_fs_type_UV_FS_CHOWN => "chown",
        uv_sys::uv_fs_type_UV_FS_LCHOWN => "lchown",
        uv_sys::uv_fs_type_UV_FS_FCHOWN => "fchown",
        uv_sys::uv_fs_type_UV_FS_RENAME => "rename",
        uv_sys::uv_fs_type_UV_FS_UNLINK => "remove_file",
        uv_sys::uv_fs_type_UV_FS_LINK => "hard_link",
        uv_sys::uv_fs_type_UV_FS_SYMLINK => "symlink",
        uv_sys::uv_fs_type_UV_FS_READLINK => "read_link",
        uv_sys::uv_fs_type_UV_FS_REALPATH => "canonicalize",
        uv_sys::uv_fs_type_UV_FS_MKSTEMP => "create_temp_file",
        uv_sys::uv_fs_type_UV_FS_MKDIR => "create_dir",
        uv_sys::uv_fs_type_UV_FS_MKDTEMP => "create_temp_dir",
        uv_sys::uv_fs_type_UV_FS_RMDIR => "remove_dir",
        uv_sys::uv_fs_type_UV_FS_SCANDIR => "read_dir",
        uv_sys::uv_fs_type_UV_FS_OPENDIR => "open_dir",
        uv_sys::uv_fs_type_UV_FS_READDIR => "next_entries",
        uv_sys::uv_fs_type_UV_FS_CLOSEDIR => "close_dir",
        _ => "file request",
    }
}
