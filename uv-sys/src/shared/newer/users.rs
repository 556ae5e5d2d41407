//! The user and group databases.
//!
//! The fallbacks cannot reach libuv's allocator, so on an old libuv they also take over the older
//! functions that make and free the same struct. Every string is then a `CString` of ours.

use std::ffi::{CStr, CString, c_char, c_int};
use std::{mem, ptr};

use super::{Result, require, status};
use crate::shared::declared::*;

since! {
    #[since(1, 45)]
    fn uv_os_get_passwd(user: *mut uv_passwd_t) -> c_int {
        // SAFETY: the caller's promise.
        unsafe { uv_os_get_passwd2(user, libc::geteuid()) }
    }

    #[since(1, 45)]
    fn uv_os_get_passwd2(user: *mut uv_passwd_t, id: uv_uid_t) -> c_int {
        // SAFETY: `user` is writable, and the entry's strings last for the closure.
        status(|| unsafe {
            require(!user.is_null())?;
            look_up(libc::getpwuid_r, id, |entry| {
                user.write(uv_passwd_t {
                    username: copy(entry.pw_name),
                    uid: entry.pw_uid.into(),
                    gid: entry.pw_gid.into(),
                    shell: copy(entry.pw_shell),
                    homedir: copy(entry.pw_dir),
                });
            })
        })
    }

    #[since(1, 45)]
    fn uv_os_free_passwd(user: *mut uv_passwd_t) {
        // SAFETY: the struct was filled above, or has been freed before.
        unsafe {
            if let Some(user) = user.as_mut() {
                for text in [&mut user.username, &mut user.shell, &mut user.homedir] {
                    free(text);
                }
            }
        }
    }

    #[since(1, 45)]
    fn uv_os_get_group(group: *mut uv_group_t, id: uv_uid_t) -> c_int {
        // SAFETY: `group` is writable, and the entry's list, which ends in null, lasts for the
        // closure.
        status(|| unsafe {
            require(!group.is_null())?;
            look_up(libc::getgrgid_r, id, |entry| {
                let members: Box<[*mut c_char]> =
                    (0..=count(entry.gr_mem)).map(|at| copy(*entry.gr_mem.add(at))).collect();
                group.write(uv_group_t {
                    groupname: copy(entry.gr_name),
                    gid: entry.gr_gid.into(),
                    members: Box::into_raw(members).cast(),
                });
            })
        })
    }

    #[since(1, 45)]
    fn uv_os_free_group(group: *mut uv_group_t) {
        // SAFETY: the struct was filled above, or has been freed before.
        unsafe {
            if let Some(group) = group.as_mut().filter(|group| !group.members.is_null()) {
                let first = mem::replace(&mut group.members, ptr::null_mut());
                let members = ptr::slice_from_raw_parts_mut(first, count(first) + 1);
                Box::from_raw(members).iter_mut().for_each(|name| free(name));
                free(&mut group.groupname);
            }
        }
    }
}

/// Calls `read` with the entry that `get`, a function like `getpwuid_r`, finds for `id`.
fn look_up<T>(
    get: unsafe extern "C" fn(u32, *mut T, *mut c_char, usize, *mut *mut T) -> c_int,
    id: u32,
    read: impl FnOnce(&T),
) -> Result {
    let (mut entry, mut found) = (mem::MaybeUninit::uninit(), ptr::null_mut());
    let mut room = vec![0; 2048];
    loop {
        // SAFETY: each place is writable, and the room has the stated size.
        match unsafe {
            get(
                id,
                entry.as_mut_ptr(),
                room.as_mut_ptr(),
                room.len(),
                &raw mut found,
            )
        } {
            libc::EINTR => {}
            libc::ERANGE => room.resize(room.len() * 2, 0),
            0 => {
                // SAFETY: it is null, or the entry, now filled.
                let found = unsafe { found.as_ref() };
                return found.map(read).ok_or(uv_errno_t_UV_ENOENT);
            }
            error => return Err(-error),
        }
    }
}

/// # Safety
///
/// The list ends in null.
unsafe fn count(list: *const *mut c_char) -> usize {
    // SAFETY: the caller's promise.
    (0..)
        .take_while(|&at| !unsafe { *list.add(at) }.is_null())
        .count()
}

/// # Safety
///
/// `text` is null or a C string.
unsafe fn copy(text: *const c_char) -> *mut c_char {
    if text.is_null() {
        return ptr::null_mut();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_owned().into_raw()
}

/// # Safety
///
/// `text` is null or from [`copy`].
unsafe fn free(text: &mut *mut c_char) {
    if !text.is_null() {
        // SAFETY: the caller's promise.
        drop(unsafe { CString::from_raw(mem::replace(text, ptr::null_mut())) });
    }
}
