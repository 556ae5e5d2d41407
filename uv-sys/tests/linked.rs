//! The library that is linked, whichever it is. uv-safe's tests reach the other fallbacks.

use std::ffi::c_void;
use std::sync::mpsc;
use std::time::SystemTime;
use std::{mem, ptr};

#[test]
fn the_linked_library_agrees_on_sizes() {
    macro_rules! check {
        ($size:ident: $($kind:ident $ty:ident),*) => {$(
            // SAFETY: the function only maps a number to a number.
            let linked = unsafe { uv_sys::$size(uv_sys::$kind) };
            assert_eq!(linked, size_of::<uv_sys::$ty>(), stringify!($ty));
        )*};
    }
    check! { uv_handle_size:
        uv_handle_type_UV_ASYNC uv_async_t,
        uv_handle_type_UV_CHECK uv_check_t,
        uv_handle_type_UV_FS_EVENT uv_fs_event_t,
        uv_handle_type_UV_FS_POLL uv_fs_poll_t,
        uv_handle_type_UV_HANDLE uv_handle_t,
        uv_handle_type_UV_IDLE uv_idle_t,
        uv_handle_type_UV_NAMED_PIPE uv_pipe_t,
        uv_handle_type_UV_POLL uv_poll_t,
        uv_handle_type_UV_PREPARE uv_prepare_t,
        uv_handle_type_UV_PROCESS uv_process_t,
        uv_handle_type_UV_STREAM uv_stream_t,
        uv_handle_type_UV_TCP uv_tcp_t,
        uv_handle_type_UV_TIMER uv_timer_t,
        uv_handle_type_UV_TTY uv_tty_t,
        uv_handle_type_UV_UDP uv_udp_t,
        uv_handle_type_UV_SIGNAL uv_signal_t
    }
    check! { uv_req_size:
        uv_req_type_UV_REQ uv_req_t,
        uv_req_type_UV_CONNECT uv_connect_t,
        uv_req_type_UV_WRITE uv_write_t,
        uv_req_type_UV_SHUTDOWN uv_shutdown_t,
        uv_req_type_UV_UDP_SEND uv_udp_send_t,
        uv_req_type_UV_FS uv_fs_t,
        uv_req_type_UV_WORK uv_work_t,
        uv_req_type_UV_GETADDRINFO uv_getaddrinfo_t,
        uv_req_type_UV_GETNAMEINFO uv_getnameinfo_t,
        uv_req_type_UV_RANDOM uv_random_t
    }
    // SAFETY: the function returns a constant.
    let linked = unsafe { uv_sys::uv_loop_size() };
    assert_eq!(linked, size_of::<uv_sys::uv_loop_t>());
}

#[test]
#[cfg(uv_safe_libuv = "system")]
fn every_function_is_in_the_library_or_has_a_fallback() {
    let words = |text: &'static str| text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let replaced: Vec<&str> = words(include_str!("../src/shared/mod.rs")).collect();
    let declared: Vec<&str> = (include_str!("../src/shared/linux.rs")
        .split("pub fn ")
        .skip(1))
    .filter_map(|rest| words(rest).next())
    .collect();
    assert!(declared.contains(&"uv_run") && declared.contains(&"uv_write_nwritten"));
    let is_linked = |name: &str| {
        let name = std::ffi::CString::new(name).unwrap();
        // SAFETY: the name is a C string.
        !unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }.is_null()
    };
    let missing: Vec<&str> = (declared.into_iter())
        .filter(|name| !replaced.contains(name) && !is_linked(name))
        .collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn the_real_time_clock_is_the_systems() {
    let seconds = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64;
    let (before, mut time) = (
        seconds(),
        uv_sys::uv_timespec64_t {
            tv_sec: 0,
            tv_nsec: 0,
        },
    );
    // SAFETY: the struct is writable.
    let mut read = |clock| unsafe { uv_sys::uv_clock_gettime(clock, &raw mut time) };
    assert_eq!(read(99), uv_sys::uv_errno_t_UV_EINVAL);
    assert_eq!(read(uv_sys::uv_clock_id_UV_CLOCK_REALTIME), 0);
    assert!((before..=seconds()).contains(&time.tv_sec));
}

#[test]
fn a_lone_surrogate_takes_three_bytes_of_wtf8() {
    let text: Vec<u16> = "aé😀".encode_utf16().chain([0xD800, 0]).collect();
    // SAFETY: the text ends in NUL, and has at least two units.
    let length = |units| unsafe { uv_sys::uv_utf16_length_as_wtf8(text.as_ptr(), units) };
    assert_eq!([length(-1), length(2), length(0)], [10, 3, 0]);
}

#[test]
fn a_detached_thread_runs_on() {
    unsafe extern "C" fn answer(data: *mut c_void) {
        // SAFETY: the thread was given this box.
        let (question, answer) = *unsafe { Box::<Ends>::from_raw(data.cast()) };
        answer.send(question.recv().unwrap() + 1).unwrap();
    }
    type Ends = (mpsc::Receiver<u8>, mpsc::Sender<u8>);
    let ((ask, question), (reply, answered)) = (mpsc::channel(), mpsc::channel());
    let ends = ptr::from_mut(Box::<Ends>::leak(Box::new((question, reply))));
    // SAFETY: the id is filled before it is used, and the thread waits until it is detached.
    unsafe {
        let mut id = mem::zeroed();
        assert_eq!(
            uv_sys::uv_thread_create(&raw mut id, Some(answer), ends.cast()),
            0
        );
        assert_eq!(uv_sys::uv_thread_detach(&raw mut id), 0);
    }
    ask.send(1).unwrap();
    assert_eq!(answered.recv(), Ok(2));
}
