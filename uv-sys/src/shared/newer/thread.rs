//! Threads' names, priorities, processors and use of resources.

use std::ffi::{CStr, c_char, c_int};
use std::{mem, ptr, slice};

use libc::cpu_set_t;

use super::{Result, os, require, status, uv};
use crate::shared::declared::*;

const CPUS: usize = libc::CPU_SETSIZE as usize;
/// The room that Linux has for a thread's name and its NUL.
const NAME_SIZE: usize = 16;

since! {
    #[since(1, 45)]
    fn uv_cpumask_size() -> c_int {
        CPUS as c_int
    }

    #[since(1, 45)]
    fn uv_thread_getcpu() -> c_int {
        // SAFETY: the call has no precondition.
        os(unsafe { libc::sched_getcpu() }).unwrap_or_else(|error| error)
    }

    #[since(1, 45)]
    fn uv_thread_getaffinity(thread: *mut uv_thread_t, mask: *mut c_char, size: usize) -> c_int {
        // SAFETY: the thread is alive, and the mask has `size` bytes, which is enough.
        status(|| unsafe {
            require(size >= CPUS)?;
            let mut set: cpu_set_t = mem::zeroed();
            uv(-libc::pthread_getaffinity_np(*thread, size_of_val(&set), &raw mut set))?;
            (0..CPUS).for_each(|cpu| mask.add(cpu).write(libc::CPU_ISSET(cpu, &set).into()));
            Ok(())
        })
    }

    #[since(1, 45)]
    fn uv_thread_setaffinity(
        thread: *mut uv_thread_t,
        mask: *mut c_char,
        old_mask: *mut c_char,
        size: usize,
    ) -> c_int {
        // SAFETY: the thread is alive, and each mask has `size` bytes, which is enough.
        status(|| unsafe {
            require(size >= CPUS)?;
            let mut set: cpu_set_t = mem::zeroed();
            (0..CPUS).filter(|&cpu| *mask.add(cpu) != 0).for_each(|cpu| libc::CPU_SET(cpu, &mut set));
            if !old_mask.is_null() {
                uv(uv_thread_getaffinity(thread, old_mask, size))?;
            }
            uv(-libc::pthread_setaffinity_np(*thread, size_of_val(&set), &raw const set))
        })
    }

    // Both came in 1.48, but until 1.52 their error codes were wrong.
    #[since(1, 52)]
    fn uv_thread_getpriority(thread: uv_thread_t, priority: *mut c_int) -> c_int {
        // SAFETY: the thread is alive, and `priority` is writable.
        status(|| unsafe {
            require(!priority.is_null())?;
            let (policy, settings) = scheduling(thread)?;
            if let Some(id) = id_if_nice(thread, policy) {
                return uv(uv_os_getpriority(id, priority));
            }
            priority.write(settings.sched_priority);
            Ok(())
        })
    }

    #[since(1, 52)]
    fn uv_thread_setpriority(thread: uv_thread_t, priority: c_int) -> c_int {
        let steps = UV_THREAD_PRIORITY_HIGHEST - UV_THREAD_PRIORITY_LOWEST;
        // SAFETY: the thread is alive.
        status(|| unsafe {
            require((UV_THREAD_PRIORITY_LOWEST..=UV_THREAD_PRIORITY_HIGHEST).contains(&priority))?;
            let (policy, mut settings) = scheduling(thread)?;
            if let Some(id) = id_if_nice(thread, policy) {
                return uv(uv_os_setpriority(id, -2 * priority));
            }
            let least = os(libc::sched_get_priority_min(policy))?;
            let range = os(libc::sched_get_priority_max(policy))? - least;
            settings.sched_priority = least + range * (priority - UV_THREAD_PRIORITY_LOWEST) / steps;
            uv(-libc::pthread_setschedparam(thread, policy, &raw const settings))
        })
    }

    #[since(1, 50)]
    fn uv_thread_getname(thread: *mut uv_thread_t, name: *mut c_char, size: usize) -> c_int {
        // SAFETY: the thread is alive, and `name` has `size` bytes.
        status(|| unsafe {
            require(!name.is_null() && size > 0)?;
            let mut whole = [0; NAME_SIZE];
            uv(-libc::pthread_getname_np(*thread, whole.as_mut_ptr(), NAME_SIZE))?;
            let len = size.min(NAME_SIZE) - 1;
            ptr::copy_nonoverlapping(whole.as_ptr(), name, len);
            name.add(len).write(0);
            Ok(())
        })
    }

    #[since(1, 50)]
    fn uv_thread_setname(name: *const c_char) -> c_int {
        // SAFETY: `name` is a C string, and the copy keeps its last NUL.
        status(|| unsafe {
            require(!name.is_null())?;
            let len = CStr::from_ptr(name).count_bytes().min(NAME_SIZE - 1);
            let mut short = [0; NAME_SIZE];
            short[..len].copy_from_slice(slice::from_raw_parts(name, len));
            uv(-libc::pthread_setname_np(libc::pthread_self(), short.as_ptr()))
        })
    }

    #[since(1, 50)]
    fn uv_thread_detach(thread: *mut uv_thread_t) -> c_int {
        // SAFETY: the thread can be joined.
        -unsafe { libc::pthread_detach(*thread) }
    }

    #[since(1, 50)]
    fn uv_getrusage_thread(usage: *mut uv_rusage_t) -> c_int {
        const { assert!(size_of::<uv_rusage_t>() == size_of::<libc::rusage>()) };
        // SAFETY: on 64-bit Linux both structs are the same eighteen words, and it is writable.
        status(|| os(unsafe { libc::getrusage(libc::RUSAGE_THREAD, usage.cast()) }).map(drop))
    }
}

/// # Safety
///
/// The thread is alive.
unsafe fn scheduling(thread: uv_thread_t) -> Result<(c_int, libc::sched_param)> {
    let (mut policy, mut settings) = (0, libc::sched_param { sched_priority: 0 });
    // SAFETY: the caller's promise, and both places are writable.
    uv(-unsafe { libc::pthread_getschedparam(thread, &raw mut policy, &raw mut settings) })?;
    Ok((policy, settings))
}

/// The kernel's id of the thread, if its priority is a nice value and it is the calling one.
fn id_if_nice(thread: uv_thread_t, policy: c_int) -> Option<libc::pid_t> {
    // SAFETY: neither call has a precondition.
    let (this, id) = unsafe { (libc::pthread_self(), libc::syscall(libc::SYS_gettid)) };
    (policy == libc::SCHED_OTHER && thread == this).then_some(id as libc::pid_t)
}
