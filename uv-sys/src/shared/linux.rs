// Written by `make generate` from the pinned uv.h. Do not edit.

use core::ffi::*;

use super::c_library::*;

pub const UV__EOF: i32 = -4095;
pub const UV__UNKNOWN: i32 = -4094;
pub const UV__EAI_ADDRFAMILY: i32 = -3000;
pub const UV__EAI_AGAIN: i32 = -3001;
pub const UV__EAI_BADFLAGS: i32 = -3002;
pub const UV__EAI_CANCELED: i32 = -3003;
pub const UV__EAI_FAIL: i32 = -3004;
pub const UV__EAI_FAMILY: i32 = -3005;
pub const UV__EAI_MEMORY: i32 = -3006;
pub const UV__EAI_NODATA: i32 = -3007;
pub const UV__EAI_NONAME: i32 = -3008;
pub const UV__EAI_OVERFLOW: i32 = -3009;
pub const UV__EAI_SERVICE: i32 = -3010;
pub const UV__EAI_SOCKTYPE: i32 = -3011;
pub const UV__EAI_BADHINTS: i32 = -3013;
pub const UV__EAI_PROTOCOL: i32 = -3014;
pub const UV__ECHARSET: i32 = -4080;
pub const UV__EFTYPE: i32 = -4028;
pub const UV_VERSION_MAJOR: u32 = 1;
pub const UV_VERSION_MINOR: u32 = 53;
pub const UV_VERSION_PATCH: u32 = 0;
pub const UV_VERSION_IS_RELEASE: u32 = 1;
pub const UV_VERSION_SUFFIX: &[u8; 1] = b"\0";
pub const UV_VERSION_HEX: u32 = 79104;
pub const UV_ONCE_INIT: u32 = 0;
pub const UV_FS_O_EXLOCK: u32 = 0;
pub const UV_FS_O_NOATIME: u32 = 0;
pub const UV_FS_O_SYMLINK: u32 = 0;
pub const UV_FS_O_FILEMAP: u32 = 0;
pub const UV_FS_O_RANDOM: u32 = 0;
pub const UV_FS_O_SHORT_LIVED: u32 = 0;
pub const UV_FS_O_SEQUENTIAL: u32 = 0;
pub const UV_FS_O_TEMPORARY: u32 = 0;
pub const UV_PRIORITY_LOW: u32 = 19;
pub const UV_PRIORITY_BELOW_NORMAL: u32 = 10;
pub const UV_PRIORITY_NORMAL: u32 = 0;
pub const UV_PRIORITY_ABOVE_NORMAL: i32 = -7;
pub const UV_PRIORITY_HIGH: i32 = -14;
pub const UV_PRIORITY_HIGHEST: i32 = -20;
pub const UV_MAXHOSTNAMESIZE: u32 = 65;
pub const UV_FS_COPYFILE_EXCL: u32 = 1;
pub const UV_FS_COPYFILE_FICLONE: u32 = 2;
pub const UV_FS_COPYFILE_FICLONE_FORCE: u32 = 4;
pub const UV_FS_SYMLINK_DIR: u32 = 1;
pub const UV_FS_SYMLINK_JUNCTION: u32 = 2;
pub const UV_IF_NAMESIZE: u32 = 17;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv__queue {
    pub next: *mut uv__queue,
    pub prev: *mut uv__queue,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv__work {
    pub work: ::core::option::Option<unsafe extern "C" fn(w: *mut uv__work)>,
    pub done: ::core::option::Option<
        unsafe extern "C" fn(w: *mut uv__work, status: c_int),
    >,
    pub loop_: *mut uv_loop_s,
    pub wq: uv__queue,
}
pub type uv__io_t = uv__io_s;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv__io_s {
    pub bits: usize,
    pub pending_queue: uv__queue,
    pub watcher_queue: uv__queue,
    pub pevents: c_uint,
    pub events: c_uint,
    pub fd: c_int,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_buf_t {
    pub base: *mut c_char,
    pub len: usize,
}
pub type uv_file = c_int;
pub type uv_os_sock_t = c_int;
pub type uv_os_fd_t = c_int;
pub type uv_pid_t = pid_t;
pub type uv_once_t = pthread_once_t;
pub type uv_thread_t = pthread_t;
pub type uv_mutex_t = pthread_mutex_t;
pub type uv_rwlock_t = pthread_rwlock_t;
pub type uv_sem_t = sem_t;
pub type uv_cond_t = pthread_cond_t;
pub type uv_key_t = pthread_key_t;
pub type uv_barrier_t = pthread_barrier_t;
pub type uv_gid_t = gid_t;
pub type uv_uid_t = uid_t;
pub type uv__dirent_t = dirent;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_lib_t {
    pub handle: *mut c_void,
    pub errmsg: *mut c_char,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv__req_write_extra_s {
    pub nwritten: usize,
}
pub const uv_errno_t_UV_E2BIG: uv_errno_t = -7;
pub const uv_errno_t_UV_EACCES: uv_errno_t = -13;
pub const uv_errno_t_UV_EADDRINUSE: uv_errno_t = -98;
pub const uv_errno_t_UV_EADDRNOTAVAIL: uv_errno_t = -99;
pub const uv_errno_t_UV_EAFNOSUPPORT: uv_errno_t = -97;
pub const uv_errno_t_UV_EAGAIN: uv_errno_t = -11;
pub const uv_errno_t_UV_EAI_ADDRFAMILY: uv_errno_t = -3000;
pub const uv_errno_t_UV_EAI_AGAIN: uv_errno_t = -3001;
pub const uv_errno_t_UV_EAI_BADFLAGS: uv_errno_t = -3002;
pub const uv_errno_t_UV_EAI_BADHINTS: uv_errno_t = -3013;
pub const uv_errno_t_UV_EAI_CANCELED: uv_errno_t = -3003;
pub const uv_errno_t_UV_EAI_FAIL: uv_errno_t = -3004;
pub const uv_errno_t_UV_EAI_FAMILY: uv_errno_t = -3005;
pub const uv_errno_t_UV_EAI_MEMORY: uv_errno_t = -3006;
pub const uv_errno_t_UV_EAI_NODATA: uv_errno_t = -3007;
pub const uv_errno_t_UV_EAI_NONAME: uv_errno_t = -3008;
pub const uv_errno_t_UV_EAI_OVERFLOW: uv_errno_t = -3009;
pub const uv_errno_t_UV_EAI_PROTOCOL: uv_errno_t = -3014;
pub const uv_errno_t_UV_EAI_SERVICE: uv_errno_t = -3010;
pub const uv_errno_t_UV_EAI_SOCKTYPE: uv_errno_t = -3011;
pub const uv_errno_t_UV_EALREADY: uv_errno_t = -114;
pub const uv_errno_t_UV_EBADF: uv_errno_t = -9;
pub const uv_errno_t_UV_EBUSY: uv_errno_t = -16;
pub const uv_errno_t_UV_ECANCELED: uv_errno_t = -125;
pub const uv_errno_t_UV_ECHARSET: uv_errno_t = -4080;
pub const uv_errno_t_UV_ECONNABORTED: uv_errno_t = -103;
pub const uv_errno_t_UV_ECONNREFUSED: uv_errno_t = -111;
pub const uv_errno_t_UV_ECONNRESET: uv_errno_t = -104;
pub const uv_errno_t_UV_EDESTADDRREQ: uv_errno_t = -89;
pub const uv_errno_t_UV_EEXIST: uv_errno_t = -17;
pub const uv_errno_t_UV_EFAULT: uv_errno_t = -14;
pub const uv_errno_t_UV_EFBIG: uv_errno_t = -27;
pub const uv_errno_t_UV_EHOSTUNREACH: uv_errno_t = -113;
pub const uv_errno_t_UV_EINTR: uv_errno_t = -4;
pub const uv_errno_t_UV_EINVAL: uv_errno_t = -22;
pub const uv_errno_t_UV_EIO: uv_errno_t = -5;
pub const uv_errno_t_UV_EISCONN: uv_errno_t = -106;
pub const uv_errno_t_UV_EISDIR: uv_errno_t = -21;
pub const uv_errno_t_UV_ELOOP: uv_errno_t = -40;
pub const uv_errno_t_UV_EMFILE: uv_errno_t = -24;
pub const uv_errno_t_UV_EMSGSIZE: uv_errno_t = -90;
pub const uv_errno_t_UV_ENAMETOOLONG: uv_errno_t = -36;
pub const uv_errno_t_UV_ENETDOWN: uv_errno_t = -100;
pub const uv_errno_t_UV_ENETUNREACH: uv_errno_t = -101;
pub const uv_errno_t_UV_ENFILE: uv_errno_t = -23;
pub const uv_errno_t_UV_ENOBUFS: uv_errno_t = -105;
pub const uv_errno_t_UV_ENODEV: uv_errno_t = -19;
pub const uv_errno_t_UV_ENOENT: uv_errno_t = -2;
pub const uv_errno_t_UV_ENOMEM: uv_errno_t = -12;
pub const uv_errno_t_UV_ENONET: uv_errno_t = -64;
pub const uv_errno_t_UV_ENOPROTOOPT: uv_errno_t = -92;
pub const uv_errno_t_UV_ENOSPC: uv_errno_t = -28;
pub const uv_errno_t_UV_ENOSYS: uv_errno_t = -38;
pub const uv_errno_t_UV_ENOTCONN: uv_errno_t = -107;
pub const uv_errno_t_UV_ENOTDIR: uv_errno_t = -20;
pub const uv_errno_t_UV_ENOTEMPTY: uv_errno_t = -39;
pub const uv_errno_t_UV_ENOTSOCK: uv_errno_t = -88;
pub const uv_errno_t_UV_ENOTSUP: uv_errno_t = -95;
pub const uv_errno_t_UV_EOVERFLOW: uv_errno_t = -75;
pub const uv_errno_t_UV_EPERM: uv_errno_t = -1;
pub const uv_errno_t_UV_EPIPE: uv_errno_t = -32;
pub const uv_errno_t_UV_EPROTO: uv_errno_t = -71;
pub const uv_errno_t_UV_EPROTONOSUPPORT: uv_errno_t = -93;
pub const uv_errno_t_UV_EPROTOTYPE: uv_errno_t = -91;
pub const uv_errno_t_UV_ERANGE: uv_errno_t = -34;
pub const uv_errno_t_UV_EROFS: uv_errno_t = -30;
pub const uv_errno_t_UV_ESHUTDOWN: uv_errno_t = -108;
pub const uv_errno_t_UV_ESPIPE: uv_errno_t = -29;
pub const uv_errno_t_UV_ESRCH: uv_errno_t = -3;
pub const uv_errno_t_UV_ETIMEDOUT: uv_errno_t = -110;
pub const uv_errno_t_UV_ETXTBSY: uv_errno_t = -26;
pub const uv_errno_t_UV_EXDEV: uv_errno_t = -18;
pub const uv_errno_t_UV_UNKNOWN: uv_errno_t = -4094;
pub const uv_errno_t_UV_EOF: uv_errno_t = -4095;
pub const uv_errno_t_UV_ENXIO: uv_errno_t = -6;
pub const uv_errno_t_UV_EMLINK: uv_errno_t = -31;
pub const uv_errno_t_UV_EHOSTDOWN: uv_errno_t = -112;
pub const uv_errno_t_UV_EREMOTEIO: uv_errno_t = -121;
pub const uv_errno_t_UV_ENOTTY: uv_errno_t = -25;
pub const uv_errno_t_UV_EFTYPE: uv_errno_t = -4028;
pub const uv_errno_t_UV_EILSEQ: uv_errno_t = -84;
pub const uv_errno_t_UV_ESOCKTNOSUPPORT: uv_errno_t = -94;
pub const uv_errno_t_UV_ENODATA: uv_errno_t = -61;
pub const uv_errno_t_UV_EUNATCH: uv_errno_t = -49;
pub const uv_errno_t_UV_ENOEXEC: uv_errno_t = -8;
pub const uv_errno_t_UV_ERRNO_MAX: uv_errno_t = -4096;
pub type uv_errno_t = c_int;
pub const uv_handle_type_UV_UNKNOWN_HANDLE: uv_handle_type = 0;
pub const uv_handle_type_UV_ASYNC: uv_handle_type = 1;
pub const uv_handle_type_UV_CHECK: uv_handle_type = 2;
pub const uv_handle_type_UV_FS_EVENT: uv_handle_type = 3;
pub const uv_handle_type_UV_FS_POLL: uv_handle_type = 4;
pub const uv_handle_type_UV_HANDLE: uv_handle_type = 5;
pub const uv_handle_type_UV_IDLE: uv_handle_type = 6;
pub const uv_handle_type_UV_NAMED_PIPE: uv_handle_type = 7;
pub const uv_handle_type_UV_POLL: uv_handle_type = 8;
pub const uv_handle_type_UV_PREPARE: uv_handle_type = 9;
pub const uv_handle_type_UV_PROCESS: uv_handle_type = 10;
pub const uv_handle_type_UV_STREAM: uv_handle_type = 11;
pub const uv_handle_type_UV_TCP: uv_handle_type = 12;
pub const uv_handle_type_UV_TIMER: uv_handle_type = 13;
pub const uv_handle_type_UV_TTY: uv_handle_type = 14;
pub const uv_handle_type_UV_UDP: uv_handle_type = 15;
pub const uv_handle_type_UV_SIGNAL: uv_handle_type = 16;
pub const uv_handle_type_UV_FILE: uv_handle_type = 17;
pub const uv_handle_type_UV_HANDLE_TYPE_MAX: uv_handle_type = 18;
pub type uv_handle_type = c_uint;
pub const uv_req_type_UV_UNKNOWN_REQ: uv_req_type = 0;
pub const uv_req_type_UV_REQ: uv_req_type = 1;
pub const uv_req_type_UV_CONNECT: uv_req_type = 2;
pub const uv_req_type_UV_WRITE: uv_req_type = 3;
pub const uv_req_type_UV_SHUTDOWN: uv_req_type = 4;
pub const uv_req_type_UV_UDP_SEND: uv_req_type = 5;
pub const uv_req_type_UV_FS: uv_req_type = 6;
pub const uv_req_type_UV_WORK: uv_req_type = 7;
pub const uv_req_type_UV_GETADDRINFO: uv_req_type = 8;
pub const uv_req_type_UV_GETNAMEINFO: uv_req_type = 9;
pub const uv_req_type_UV_RANDOM: uv_req_type = 10;
pub const uv_req_type_UV_REQ_TYPE_MAX: uv_req_type = 11;
pub type uv_req_type = c_uint;
pub type uv_loop_t = uv_loop_s;
pub type uv_handle_t = uv_handle_s;
pub type uv_dir_t = uv_dir_s;
pub type uv_stream_t = uv_stream_s;
pub type uv_tcp_t = uv_tcp_s;
pub type uv_udp_t = uv_udp_s;
pub type uv_pipe_t = uv_pipe_s;
pub type uv_tty_t = uv_tty_s;
pub type uv_poll_t = uv_poll_s;
pub type uv_timer_t = uv_timer_s;
pub type uv_prepare_t = uv_prepare_s;
pub type uv_check_t = uv_check_s;
pub type uv_idle_t = uv_idle_s;
pub type uv_async_t = uv_async_s;
pub type uv_process_t = uv_process_s;
pub type uv_fs_event_t = uv_fs_event_s;
pub type uv_fs_poll_t = uv_fs_poll_s;
pub type uv_signal_t = uv_signal_s;
pub type uv_req_t = uv_req_s;
pub type uv_getaddrinfo_t = uv_getaddrinfo_s;
pub type uv_getnameinfo_t = uv_getnameinfo_s;
pub type uv_shutdown_t = uv_shutdown_s;
pub type uv_write_t = uv_write_s;
pub type uv_connect_t = uv_connect_s;
pub type uv_udp_send_t = uv_udp_send_s;
pub type uv_fs_t = uv_fs_s;
pub type uv_work_t = uv_work_s;
pub type uv_random_t = uv_random_s;
pub type uv_env_item_t = uv_env_item_s;
pub type uv_cpu_info_t = uv_cpu_info_s;
pub type uv_interface_address_t = uv_interface_address_s;
pub type uv_dirent_t = uv_dirent_s;
pub type uv_passwd_t = uv_passwd_s;
pub type uv_group_t = uv_group_s;
pub type uv_utsname_t = uv_utsname_s;
pub type uv_statfs_t = uv_statfs_s;
pub type uv_metrics_t = uv_metrics_s;
pub const uv_loop_option_UV_LOOP_BLOCK_SIGNAL: uv_loop_option = 0;
pub const uv_loop_option_UV_METRICS_IDLE_TIME: uv_loop_option = 1;
pub const uv_loop_option_UV_LOOP_USE_IO_URING_SQPOLL: uv_loop_option = 2;
pub type uv_loop_option = c_uint;
pub const uv_run_mode_UV_RUN_DEFAULT: uv_run_mode = 0;
pub const uv_run_mode_UV_RUN_ONCE: uv_run_mode = 1;
pub const uv_run_mode_UV_RUN_NOWAIT: uv_run_mode = 2;
pub type uv_run_mode = c_uint;
pub type uv_malloc_func = ::core::option::Option<
    unsafe extern "C" fn(size: usize) -> *mut c_void,
>;
pub type uv_realloc_func = ::core::option::Option<
    unsafe extern "C" fn(
        ptr: *mut c_void,
        size: usize,
    ) -> *mut c_void,
>;
pub type uv_calloc_func = ::core::option::Option<
    unsafe extern "C" fn(count: usize, size: usize) -> *mut c_void,
>;
pub type uv_free_func = ::core::option::Option<
    unsafe extern "C" fn(ptr: *mut c_void),
>;
pub type uv_alloc_cb = ::core::option::Option<
    unsafe extern "C" fn(
        handle: *mut uv_handle_t,
        suggested_size: usize,
        buf: *mut uv_buf_t,
    ),
>;
pub type uv_read_cb = ::core::option::Option<
    unsafe extern "C" fn(stream: *mut uv_stream_t, nread: isize, buf: *const uv_buf_t),
>;
pub type uv_write_cb = ::core::option::Option<
    unsafe extern "C" fn(req: *mut uv_write_t, status: c_int),
>;
pub type uv_connect_cb = ::core::option::Option<
    unsafe extern "C" fn(req: *mut uv_connect_t, status: c_int),
>;
pub type uv_shutdown_cb = ::core::option::Option<
    unsafe extern "C" fn(req: *mut uv_shutdown_t, status: c_int),
>;
pub type uv_connection_cb = ::core::option::Option<
    unsafe extern "C" fn(server: *mut uv_stream_t, status: c_int),
>;
pub type uv_close_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_handle_t),
>;
pub type uv_poll_cb = ::core::option::Option<
    unsafe extern "C" fn(
        handle: *mut uv_poll_t,
        status: c_int,
        events: c_int,
    ),
>;
pub type uv_timer_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_timer_t),
>;
pub type uv_async_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_async_t),
>;
pub type uv_prepare_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_prepare_t),
>;
pub type uv_check_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_check_t),
>;
pub type uv_idle_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_idle_t),
>;
pub type uv_exit_cb = ::core::option::Option<
    unsafe extern "C" fn(
        arg1: *mut uv_process_t,
        exit_status: i64,
        term_signal: c_int,
    ),
>;
pub type uv_walk_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_handle_t, arg: *mut c_void),
>;
pub type uv_fs_cb = ::core::option::Option<unsafe extern "C" fn(req: *mut uv_fs_t)>;
pub type uv_work_cb = ::core::option::Option<unsafe extern "C" fn(req: *mut uv_work_t)>;
pub type uv_after_work_cb = ::core::option::Option<
    unsafe extern "C" fn(req: *mut uv_work_t, status: c_int),
>;
pub type uv_getaddrinfo_cb = ::core::option::Option<
    unsafe extern "C" fn(
        req: *mut uv_getaddrinfo_t,
        status: c_int,
        res: *mut addrinfo,
    ),
>;
pub type uv_getnameinfo_cb = ::core::option::Option<
    unsafe extern "C" fn(
        req: *mut uv_getnameinfo_t,
        status: c_int,
        hostname: *const c_char,
        service: *const c_char,
    ),
>;
pub type uv_random_cb = ::core::option::Option<
    unsafe extern "C" fn(
        req: *mut uv_random_t,
        status: c_int,
        buf: *mut c_void,
        buflen: usize,
    ),
>;
pub const uv_clock_id_UV_CLOCK_MONOTONIC: uv_clock_id = 0;
pub const uv_clock_id_UV_CLOCK_REALTIME: uv_clock_id = 1;
pub type uv_clock_id = c_uint;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_timespec_t {
    pub tv_sec: c_long,
    pub tv_nsec: c_long,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_timespec64_t {
    pub tv_sec: i64,
    pub tv_nsec: i32,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_timeval_t {
    pub tv_sec: c_long,
    pub tv_usec: c_long,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_timeval64_t {
    pub tv_sec: i64,
    pub tv_usec: i32,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_stat_t {
    pub st_dev: u64,
    pub st_mode: u64,
    pub st_nlink: u64,
    pub st_uid: u64,
    pub st_gid: u64,
    pub st_rdev: u64,
    pub st_ino: u64,
    pub st_size: u64,
    pub st_blksize: u64,
    pub st_blocks: u64,
    pub st_flags: u64,
    pub st_gen: u64,
    pub st_atim: uv_timespec_t,
    pub st_mtim: uv_timespec_t,
    pub st_ctim: uv_timespec_t,
    pub st_birthtim: uv_timespec_t,
}
pub type uv_fs_event_cb = ::core::option::Option<
    unsafe extern "C" fn(
        handle: *mut uv_fs_event_t,
        filename: *const c_char,
        events: c_int,
        status: c_int,
    ),
>;
pub type uv_fs_poll_cb = ::core::option::Option<
    unsafe extern "C" fn(
        handle: *mut uv_fs_poll_t,
        status: c_int,
        prev: *const uv_stat_t,
        curr: *const uv_stat_t,
    ),
>;
pub type uv_signal_cb = ::core::option::Option<
    unsafe extern "C" fn(handle: *mut uv_signal_t, signum: c_int),
>;
pub const uv_membership_UV_LEAVE_GROUP: uv_membership = 0;
pub const uv_membership_UV_JOIN_GROUP: uv_membership = 1;
pub type uv_membership = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_req_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_req_s__bindgen_ty_1,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_req_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_shutdown_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_shutdown_s__bindgen_ty_1,
    pub handle: *mut uv_stream_t,
    pub cb: uv_shutdown_cb,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_shutdown_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_handle_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_handle_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_handle_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_stream_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_stream_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub write_queue_size: usize,
    pub alloc_cb: uv_alloc_cb,
    pub read_cb: uv_read_cb,
    pub connect_req: *mut uv_connect_t,
    pub shutdown_req: *mut uv_shutdown_t,
    pub io_watcher: uv__io_t,
    pub write_queue: uv__queue,
    pub write_completed_queue: uv__queue,
    pub connection_cb: uv_connection_cb,
    pub delayed_error: c_int,
    pub accepted_fd: c_int,
    pub queued_fds: *mut c_void,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_stream_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_write_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_write_s__bindgen_ty_1,
    pub cb: uv_write_cb,
    pub send_handle: *mut uv_stream_t,
    pub handle: *mut uv_stream_t,
    pub queue: uv__queue,
    pub write_index: c_uint,
    pub bufs: *mut uv_buf_t,
    pub nbufs: c_uint,
    pub error: c_int,
    pub bufsml: [uv_buf_t; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_write_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_tcp_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_tcp_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub write_queue_size: usize,
    pub alloc_cb: uv_alloc_cb,
    pub read_cb: uv_read_cb,
    pub connect_req: *mut uv_connect_t,
    pub shutdown_req: *mut uv_shutdown_t,
    pub io_watcher: uv__io_t,
    pub write_queue: uv__queue,
    pub write_completed_queue: uv__queue,
    pub connection_cb: uv_connection_cb,
    pub delayed_error: c_int,
    pub accepted_fd: c_int,
    pub queued_fds: *mut c_void,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_tcp_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
pub const uv_tcp_flags_UV_TCP_IPV6ONLY: uv_tcp_flags = 1;
pub const uv_tcp_flags_UV_TCP_REUSEPORT: uv_tcp_flags = 2;
pub type uv_tcp_flags = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_connect_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_connect_s__bindgen_ty_1,
    pub cb: uv_connect_cb,
    pub handle: *mut uv_stream_t,
    pub queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_connect_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
pub const uv_udp_flags_UV_UDP_IPV6ONLY: uv_udp_flags = 1;
pub const uv_udp_flags_UV_UDP_PARTIAL: uv_udp_flags = 2;
pub const uv_udp_flags_UV_UDP_REUSEADDR: uv_udp_flags = 4;
pub const uv_udp_flags_UV_UDP_MMSG_CHUNK: uv_udp_flags = 8;
pub const uv_udp_flags_UV_UDP_MMSG_FREE: uv_udp_flags = 16;
pub const uv_udp_flags_UV_UDP_LINUX_RECVERR: uv_udp_flags = 32;
pub const uv_udp_flags_UV_UDP_REUSEPORT: uv_udp_flags = 64;
pub const uv_udp_flags_UV_UDP_RECVMMSG: uv_udp_flags = 256;
pub type uv_udp_flags = c_uint;
pub type uv_udp_send_cb = ::core::option::Option<
    unsafe extern "C" fn(req: *mut uv_udp_send_t, status: c_int),
>;
pub type uv_udp_recv_cb = ::core::option::Option<
    unsafe extern "C" fn(
        handle: *mut uv_udp_t,
        nread: isize,
        buf: *const uv_buf_t,
        addr: *const sockaddr,
        flags: c_uint,
    ),
>;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_udp_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_udp_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub send_queue_size: usize,
    pub send_queue_count: usize,
    pub alloc_cb: uv_alloc_cb,
    pub recv_cb: uv_udp_recv_cb,
    pub io_watcher: uv__io_t,
    pub write_queue: uv__queue,
    pub write_completed_queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_udp_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_udp_send_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_udp_send_s__bindgen_ty_1,
    pub handle: *mut uv_udp_t,
    pub cb: uv_udp_send_cb,
    pub queue: uv__queue,
    pub u: uv_udp_send_s__bindgen_ty_2,
    pub nbufs: c_uint,
    pub bufs: *mut uv_buf_t,
    pub status: isize,
    pub send_cb: uv_udp_send_cb,
    pub bufsml: [uv_buf_t; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_udp_send_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_udp_send_s__bindgen_ty_2 {
    pub addr: sockaddr,
    pub storage: sockaddr_storage,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_tty_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_tty_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub write_queue_size: usize,
    pub alloc_cb: uv_alloc_cb,
    pub read_cb: uv_read_cb,
    pub connect_req: *mut uv_connect_t,
    pub shutdown_req: *mut uv_shutdown_t,
    pub io_watcher: uv__io_t,
    pub write_queue: uv__queue,
    pub write_completed_queue: uv__queue,
    pub connection_cb: uv_connection_cb,
    pub delayed_error: c_int,
    pub accepted_fd: c_int,
    pub queued_fds: *mut c_void,
    pub orig_termios: termios,
    pub mode: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_tty_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
pub const uv_tty_mode_t_UV_TTY_MODE_NORMAL: uv_tty_mode_t = 0;
pub const uv_tty_mode_t_UV_TTY_MODE_RAW: uv_tty_mode_t = 1;
pub const uv_tty_mode_t_UV_TTY_MODE_IO: uv_tty_mode_t = 2;
pub const uv_tty_mode_t_UV_TTY_MODE_RAW_VT: uv_tty_mode_t = 3;
pub type uv_tty_mode_t = c_uint;
pub const uv_tty_vtermstate_t_UV_TTY_SUPPORTED: uv_tty_vtermstate_t = 0;
pub const uv_tty_vtermstate_t_UV_TTY_UNSUPPORTED: uv_tty_vtermstate_t = 1;
pub type uv_tty_vtermstate_t = c_uint;
pub const UV_PIPE_NO_TRUNCATE: c_uint = 1;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_pipe_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_pipe_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub write_queue_size: usize,
    pub alloc_cb: uv_alloc_cb,
    pub read_cb: uv_read_cb,
    pub connect_req: *mut uv_connect_t,
    pub shutdown_req: *mut uv_shutdown_t,
    pub io_watcher: uv__io_t,
    pub write_queue: uv__queue,
    pub write_completed_queue: uv__queue,
    pub connection_cb: uv_connection_cb,
    pub delayed_error: c_int,
    pub accepted_fd: c_int,
    pub queued_fds: *mut c_void,
    pub ipc: c_int,
    pub pipe_fname: *const c_char,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_pipe_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_poll_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_poll_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub poll_cb: uv_poll_cb,
    pub io_watcher: uv__io_t,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_poll_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
pub const uv_poll_event_UV_READABLE: uv_poll_event = 1;
pub const uv_poll_event_UV_WRITABLE: uv_poll_event = 2;
pub const uv_poll_event_UV_DISCONNECT: uv_poll_event = 4;
pub const uv_poll_event_UV_PRIORITIZED: uv_poll_event = 8;
pub type uv_poll_event = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_prepare_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_prepare_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub prepare_cb: uv_prepare_cb,
    pub queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_prepare_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_check_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_check_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub check_cb: uv_check_cb,
    pub queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_check_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_idle_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_idle_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub idle_cb: uv_idle_cb,
    pub queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_idle_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_async_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_async_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub async_cb: uv_async_cb,
    pub queue: uv__queue,
    pub pending: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_async_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_timer_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_timer_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub timer_cb: uv_timer_cb,
    pub node: uv_timer_s__bindgen_ty_2,
    pub timeout: u64,
    pub repeat: u64,
    pub start_id: u64,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_timer_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_timer_s__bindgen_ty_2 {
    pub heap: [*mut c_void; 3usize],
    pub queue: uv__queue,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_getaddrinfo_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_getaddrinfo_s__bindgen_ty_1,
    pub loop_: *mut uv_loop_t,
    pub work_req: uv__work,
    pub cb: uv_getaddrinfo_cb,
    pub hints: *mut addrinfo,
    pub hostname: *mut c_char,
    pub service: *mut c_char,
    pub addrinfo: *mut addrinfo,
    pub retcode: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_getaddrinfo_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_getnameinfo_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_getnameinfo_s__bindgen_ty_1,
    pub loop_: *mut uv_loop_t,
    pub work_req: uv__work,
    pub getnameinfo_cb: uv_getnameinfo_cb,
    pub storage: sockaddr_storage,
    pub flags: c_int,
    pub host: [c_char; 1025usize],
    pub service: [c_char; 32usize],
    pub retcode: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_getnameinfo_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
pub const uv_stdio_flags_UV_IGNORE: uv_stdio_flags = 0;
pub const uv_stdio_flags_UV_CREATE_PIPE: uv_stdio_flags = 1;
pub const uv_stdio_flags_UV_INHERIT_FD: uv_stdio_flags = 2;
pub const uv_stdio_flags_UV_INHERIT_STREAM: uv_stdio_flags = 4;
pub const uv_stdio_flags_UV_READABLE_PIPE: uv_stdio_flags = 16;
pub const uv_stdio_flags_UV_WRITABLE_PIPE: uv_stdio_flags = 32;
pub const uv_stdio_flags_UV_NONBLOCK_PIPE: uv_stdio_flags = 64;
pub const uv_stdio_flags_UV_OVERLAPPED_PIPE: uv_stdio_flags = 64;
pub type uv_stdio_flags = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_stdio_container_s {
    pub flags: uv_stdio_flags,
    pub data: uv_stdio_container_s__bindgen_ty_1,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_stdio_container_s__bindgen_ty_1 {
    pub stream: *mut uv_stream_t,
    pub fd: c_int,
}
pub type uv_stdio_container_t = uv_stdio_container_s;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_process_options_s {
    pub exit_cb: uv_exit_cb,
    pub file: *const c_char,
    pub args: *mut *mut c_char,
    pub env: *mut *mut c_char,
    pub cwd: *const c_char,
    pub flags: c_uint,
    pub stdio_count: c_int,
    pub stdio: *mut uv_stdio_container_t,
    pub uid: uv_uid_t,
    pub gid: uv_gid_t,
}
pub type uv_process_options_t = uv_process_options_s;
pub const uv_process_flags_UV_PROCESS_SETUID: uv_process_flags = 1;
pub const uv_process_flags_UV_PROCESS_SETGID: uv_process_flags = 2;
pub const uv_process_flags_UV_PROCESS_WINDOWS_VERBATIM_ARGUMENTS: uv_process_flags = 4;
pub const uv_process_flags_UV_PROCESS_DETACHED: uv_process_flags = 8;
pub const uv_process_flags_UV_PROCESS_WINDOWS_HIDE: uv_process_flags = 16;
pub const uv_process_flags_UV_PROCESS_WINDOWS_HIDE_CONSOLE: uv_process_flags = 32;
pub const uv_process_flags_UV_PROCESS_WINDOWS_HIDE_GUI: uv_process_flags = 64;
pub const uv_process_flags_UV_PROCESS_WINDOWS_FILE_PATH_EXACT_NAME: uv_process_flags = 128;
pub type uv_process_flags = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_process_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_process_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub exit_cb: uv_exit_cb,
    pub pid: c_int,
    pub queue: uv__queue,
    pub status: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_process_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_work_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_work_s__bindgen_ty_1,
    pub loop_: *mut uv_loop_t,
    pub work_cb: uv_work_cb,
    pub after_work_cb: uv_after_work_cb,
    pub work_req: uv__work,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_work_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_cpu_times_s {
    pub user: u64,
    pub nice: u64,
    pub sys: u64,
    pub idle: u64,
    pub irq: u64,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_cpu_info_s {
    pub model: *const c_char,
    pub speed: c_int,
    pub cpu_times: uv_cpu_times_s,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_interface_address_s {
    pub name: *mut c_char,
    pub phys_addr: [c_char; 6usize],
    pub is_internal: c_int,
    pub address: uv_interface_address_s__bindgen_ty_1,
    pub netmask: uv_interface_address_s__bindgen_ty_2,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_interface_address_s__bindgen_ty_1 {
    pub address4: sockaddr_in,
    pub address6: sockaddr_in6,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_interface_address_s__bindgen_ty_2 {
    pub netmask4: sockaddr_in,
    pub netmask6: sockaddr_in6,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_passwd_s {
    pub username: *mut c_char,
    pub uid: c_ulong,
    pub gid: c_ulong,
    pub shell: *mut c_char,
    pub homedir: *mut c_char,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_group_s {
    pub groupname: *mut c_char,
    pub gid: c_ulong,
    pub members: *mut *mut c_char,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_utsname_s {
    pub sysname: [c_char; 256usize],
    pub release: [c_char; 256usize],
    pub version: [c_char; 256usize],
    pub machine: [c_char; 256usize],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_statfs_s {
    pub f_type: u64,
    pub f_bsize: u64,
    pub f_blocks: u64,
    pub f_bfree: u64,
    pub f_bavail: u64,
    pub f_files: u64,
    pub f_ffree: u64,
    pub f_frsize: u64,
    pub f_spare: [u64; 3usize],
}
pub const uv_dirent_type_t_UV_DIRENT_UNKNOWN: uv_dirent_type_t = 0;
pub const uv_dirent_type_t_UV_DIRENT_FILE: uv_dirent_type_t = 1;
pub const uv_dirent_type_t_UV_DIRENT_DIR: uv_dirent_type_t = 2;
pub const uv_dirent_type_t_UV_DIRENT_LINK: uv_dirent_type_t = 3;
pub const uv_dirent_type_t_UV_DIRENT_FIFO: uv_dirent_type_t = 4;
pub const uv_dirent_type_t_UV_DIRENT_SOCKET: uv_dirent_type_t = 5;
pub const uv_dirent_type_t_UV_DIRENT_CHAR: uv_dirent_type_t = 6;
pub const uv_dirent_type_t_UV_DIRENT_BLOCK: uv_dirent_type_t = 7;
pub type uv_dirent_type_t = c_uint;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_dirent_s {
    pub name: *const c_char,
    pub type_: uv_dirent_type_t,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_rusage_t {
    pub ru_utime: uv_timeval_t,
    pub ru_stime: uv_timeval_t,
    pub ru_maxrss: u64,
    pub ru_ixrss: u64,
    pub ru_idrss: u64,
    pub ru_isrss: u64,
    pub ru_minflt: u64,
    pub ru_majflt: u64,
    pub ru_nswap: u64,
    pub ru_inblock: u64,
    pub ru_oublock: u64,
    pub ru_msgsnd: u64,
    pub ru_msgrcv: u64,
    pub ru_nsignals: u64,
    pub ru_nvcsw: u64,
    pub ru_nivcsw: u64,
}
pub const UV_THREAD_PRIORITY_HIGHEST: c_int = 2;
pub const UV_THREAD_PRIORITY_ABOVE_NORMAL: c_int = 1;
pub const UV_THREAD_PRIORITY_NORMAL: c_int = 0;
pub const UV_THREAD_PRIORITY_BELOW_NORMAL: c_int = -1;
pub const UV_THREAD_PRIORITY_LOWEST: c_int = -2;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_env_item_s {
    pub name: *mut c_char,
    pub value: *mut c_char,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_metrics_s {
    pub loop_count: u64,
    pub events: u64,
    pub events_waiting: u64,
    pub reserved: [*mut u64; 13usize],
}
pub const uv_fs_type_UV_FS_UNKNOWN: uv_fs_type = -1;
pub const uv_fs_type_UV_FS_CUSTOM: uv_fs_type = 0;
pub const uv_fs_type_UV_FS_OPEN: uv_fs_type = 1;
pub const uv_fs_type_UV_FS_CLOSE: uv_fs_type = 2;
pub const uv_fs_type_UV_FS_READ: uv_fs_type = 3;
pub const uv_fs_type_UV_FS_WRITE: uv_fs_type = 4;
pub const uv_fs_type_UV_FS_SENDFILE: uv_fs_type = 5;
pub const uv_fs_type_UV_FS_STAT: uv_fs_type = 6;
pub const uv_fs_type_UV_FS_LSTAT: uv_fs_type = 7;
pub const uv_fs_type_UV_FS_FSTAT: uv_fs_type = 8;
pub const uv_fs_type_UV_FS_FTRUNCATE: uv_fs_type = 9;
pub const uv_fs_type_UV_FS_UTIME: uv_fs_type = 10;
pub const uv_fs_type_UV_FS_FUTIME: uv_fs_type = 11;
pub const uv_fs_type_UV_FS_ACCESS: uv_fs_type = 12;
pub const uv_fs_type_UV_FS_CHMOD: uv_fs_type = 13;
pub const uv_fs_type_UV_FS_FCHMOD: uv_fs_type = 14;
pub const uv_fs_type_UV_FS_FSYNC: uv_fs_type = 15;
pub const uv_fs_type_UV_FS_FDATASYNC: uv_fs_type = 16;
pub const uv_fs_type_UV_FS_UNLINK: uv_fs_type = 17;
pub const uv_fs_type_UV_FS_RMDIR: uv_fs_type = 18;
pub const uv_fs_type_UV_FS_MKDIR: uv_fs_type = 19;
pub const uv_fs_type_UV_FS_MKDTEMP: uv_fs_type = 20;
pub const uv_fs_type_UV_FS_RENAME: uv_fs_type = 21;
pub const uv_fs_type_UV_FS_SCANDIR: uv_fs_type = 22;
pub const uv_fs_type_UV_FS_LINK: uv_fs_type = 23;
pub const uv_fs_type_UV_FS_SYMLINK: uv_fs_type = 24;
pub const uv_fs_type_UV_FS_READLINK: uv_fs_type = 25;
pub const uv_fs_type_UV_FS_CHOWN: uv_fs_type = 26;
pub const uv_fs_type_UV_FS_FCHOWN: uv_fs_type = 27;
pub const uv_fs_type_UV_FS_REALPATH: uv_fs_type = 28;
pub const uv_fs_type_UV_FS_COPYFILE: uv_fs_type = 29;
pub const uv_fs_type_UV_FS_LCHOWN: uv_fs_type = 30;
pub const uv_fs_type_UV_FS_OPENDIR: uv_fs_type = 31;
pub const uv_fs_type_UV_FS_READDIR: uv_fs_type = 32;
pub const uv_fs_type_UV_FS_CLOSEDIR: uv_fs_type = 33;
pub const uv_fs_type_UV_FS_STATFS: uv_fs_type = 34;
pub const uv_fs_type_UV_FS_MKSTEMP: uv_fs_type = 35;
pub const uv_fs_type_UV_FS_LUTIME: uv_fs_type = 36;
pub type uv_fs_type = c_int;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_dir_s {
    pub dirents: *mut uv_dirent_t,
    pub nentries: usize,
    pub reserved: [*mut c_void; 4usize],
    pub dir: *mut DIR,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_fs_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_fs_s__bindgen_ty_1,
    pub fs_type: uv_fs_type,
    pub loop_: *mut uv_loop_t,
    pub cb: uv_fs_cb,
    pub result: isize,
    pub ptr: *mut c_void,
    pub path: *const c_char,
    pub statbuf: uv_stat_t,
    pub new_path: *const c_char,
    pub file: uv_file,
    pub flags: c_int,
    pub mode: mode_t,
    pub nbufs: c_uint,
    pub bufs: *mut uv_buf_t,
    pub off: off_t,
    pub uid: uv_uid_t,
    pub gid: uv_gid_t,
    pub atime: f64,
    pub mtime: f64,
    pub work_req: uv__work,
    pub bufsml: [uv_buf_t; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_fs_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
pub const uv_fs_event_UV_RENAME: uv_fs_event = 1;
pub const uv_fs_event_UV_CHANGE: uv_fs_event = 2;
pub type uv_fs_event = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_fs_event_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_fs_event_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub path: *mut c_char,
    pub cb: uv_fs_event_cb,
    pub watchers: uv__queue,
    pub wd: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_fs_event_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_fs_poll_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_fs_poll_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub poll_ctx: *mut c_void,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_fs_poll_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_signal_s {
    pub data: *mut c_void,
    pub loop_: *mut uv_loop_t,
    pub type_: uv_handle_type,
    pub close_cb: uv_close_cb,
    pub handle_queue: uv__queue,
    pub u: uv_signal_s__bindgen_ty_1,
    pub next_closing: *mut uv_handle_t,
    pub flags: c_uint,
    pub signal_cb: uv_signal_cb,
    pub signum: c_int,
    pub tree_entry: uv_signal_s__bindgen_ty_2,
    pub caught_signals: c_uint,
    pub dispatched_signals: c_uint,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_signal_s__bindgen_ty_1 {
    pub fd: c_int,
    pub reserved: [*mut c_void; 4usize],
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_signal_s__bindgen_ty_2 {
    pub rbe_left: *mut uv_signal_s,
    pub rbe_right: *mut uv_signal_s,
    pub rbe_parent: *mut uv_signal_s,
    pub rbe_color: c_int,
}
pub const uv_fs_event_flags_UV_FS_EVENT_WATCH_ENTRY: uv_fs_event_flags = 1;
pub const uv_fs_event_flags_UV_FS_EVENT_STAT: uv_fs_event_flags = 2;
pub const uv_fs_event_flags_UV_FS_EVENT_RECURSIVE: uv_fs_event_flags = 4;
pub type uv_fs_event_flags = c_uint;
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_random_s {
    pub data: *mut c_void,
    pub type_: uv_req_type,
    pub reserved: [*mut c_void; 5usize],
    pub __bindgen_anon_1: uv_random_s__bindgen_ty_1,
    pub loop_: *mut uv_loop_t,
    pub status: c_int,
    pub buf: *mut c_void,
    pub buflen: usize,
    pub cb: uv_random_cb,
    pub work_req: uv__work,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_random_s__bindgen_ty_1 {
    pub reserved2: [*mut c_void; 1usize],
    pub write_extra: uv__req_write_extra_s,
}
pub type uv_thread_cb = ::core::option::Option<
    unsafe extern "C" fn(arg: *mut c_void),
>;
pub const uv_thread_create_flags_UV_THREAD_NO_FLAGS: uv_thread_create_flags = 0;
pub const uv_thread_create_flags_UV_THREAD_HAS_STACK_SIZE: uv_thread_create_flags = 1;
pub type uv_thread_create_flags = c_uint;
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_thread_options_s {
    pub flags: c_uint,
    pub stack_size: usize,
}
pub type uv_thread_options_t = uv_thread_options_s;
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_any_handle {
    pub async_: uv_async_t,
    pub check: uv_check_t,
    pub fs_event: uv_fs_event_t,
    pub fs_poll: uv_fs_poll_t,
    pub handle: uv_handle_t,
    pub idle: uv_idle_t,
    pub pipe: uv_pipe_t,
    pub poll: uv_poll_t,
    pub prepare: uv_prepare_t,
    pub process: uv_process_t,
    pub stream: uv_stream_t,
    pub tcp: uv_tcp_t,
    pub timer: uv_timer_t,
    pub tty: uv_tty_t,
    pub udp: uv_udp_t,
    pub signal: uv_signal_t,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_any_req {
    pub req: uv_req_t,
    pub connect: uv_connect_t,
    pub write: uv_write_t,
    pub shutdown: uv_shutdown_t,
    pub udp_send: uv_udp_send_t,
    pub fs: uv_fs_t,
    pub work: uv_work_t,
    pub getaddrinfo: uv_getaddrinfo_t,
    pub getnameinfo: uv_getnameinfo_t,
    pub random: uv_random_t,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub struct uv_loop_s {
    pub data: *mut c_void,
    pub active_handles: c_uint,
    pub handle_queue: uv__queue,
    pub active_reqs: uv_loop_s__bindgen_ty_1,
    pub internal_fields: *mut c_void,
    pub stop_flag: c_uint,
    pub flags: c_ulong,
    pub backend_fd: c_int,
    pub pending_queue: uv__queue,
    pub watcher_queue: uv__queue,
    pub watchers: *mut *mut uv__io_t,
    pub nwatchers: c_uint,
    pub nfds: c_uint,
    pub wq: uv__queue,
    pub wq_mutex: uv_mutex_t,
    pub wq_async: uv_async_t,
    pub cloexec_lock: uv_rwlock_t,
    pub closing_handles: *mut uv_handle_t,
    pub process_handles: uv__queue,
    pub prepare_handles: uv__queue,
    pub check_handles: uv__queue,
    pub idle_handles: uv__queue,
    pub async_handles: uv__queue,
    pub async_unused: ::core::option::Option<unsafe extern "C" fn()>,
    pub async_io_watcher: uv__io_t,
    pub async_wfd: c_int,
    pub timer_heap: uv_loop_s__bindgen_ty_2,
    pub timer_counter: u64,
    pub time: u64,
    pub signal_pipefd: [c_int; 2usize],
    pub signal_io_watcher: uv__io_t,
    pub child_watcher: uv_signal_t,
    pub emfile_fd: c_int,
    pub inotify_read_watcher: uv__io_t,
    pub inotify_watchers: *mut c_void,
    pub inotify_fd: c_int,
}
#[repr(C)]
#[derive(Copy, Clone)]
pub union uv_loop_s__bindgen_ty_1 {
    pub unused: *mut c_void,
    pub count: c_uint,
}
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct uv_loop_s__bindgen_ty_2 {
    pub min: *mut c_void,
    pub nelts: c_uint,
}
unsafe extern "C" {
    pub fn uv_version() -> c_uint;
    pub fn uv_version_string() -> *const c_char;
    pub fn uv_library_shutdown();
    pub fn uv_replace_allocator(
        malloc_func: uv_malloc_func,
        realloc_func: uv_realloc_func,
        calloc_func: uv_calloc_func,
        free_func: uv_free_func,
    ) -> c_int;
    pub fn uv_default_loop() -> *mut uv_loop_t;
    pub fn uv_loop_init(loop_: *mut uv_loop_t) -> c_int;
    pub fn uv_loop_close(loop_: *mut uv_loop_t) -> c_int;
    pub fn uv_loop_new() -> *mut uv_loop_t;
    pub fn uv_loop_delete(arg1: *mut uv_loop_t);
    pub fn uv_loop_size() -> usize;
    pub fn uv_loop_alive(loop_: *const uv_loop_t) -> c_int;
    pub fn uv_loop_configure(
        loop_: *mut uv_loop_t,
        option: uv_loop_option,
        ...
    ) -> c_int;
    pub fn uv_loop_fork(loop_: *mut uv_loop_t) -> c_int;
    pub fn uv_run(arg1: *mut uv_loop_t, mode: uv_run_mode) -> c_int;
    pub fn uv_stop(arg1: *mut uv_loop_t);
    pub fn uv_ref(arg1: *mut uv_handle_t);
    pub fn uv_unref(arg1: *mut uv_handle_t);
    pub fn uv_has_ref(arg1: *const uv_handle_t) -> c_int;
    pub fn uv_update_time(arg1: *mut uv_loop_t);
    pub fn uv_now(arg1: *const uv_loop_t) -> u64;
    pub fn uv_backend_fd(arg1: *const uv_loop_t) -> c_int;
    pub fn uv_backend_timeout(arg1: *const uv_loop_t) -> c_int;
    pub fn uv_translate_sys_error(sys_errno: c_int) -> c_int;
    pub fn uv_strerror(err: c_int) -> *const c_char;
    pub fn uv_strerror_r(
        err: c_int,
        buf: *mut c_char,
        buflen: usize,
    ) -> *mut c_char;
    pub fn uv_err_name(err: c_int) -> *const c_char;
    pub fn uv_err_name_r(
        err: c_int,
        buf: *mut c_char,
        buflen: usize,
    ) -> *mut c_char;
    pub fn uv_shutdown(
        req: *mut uv_shutdown_t,
        handle: *mut uv_stream_t,
        cb: uv_shutdown_cb,
    ) -> c_int;
    pub fn uv_handle_size(type_: uv_handle_type) -> usize;
    pub fn uv_handle_get_type(handle: *const uv_handle_t) -> uv_handle_type;
    pub fn uv_handle_type_name(type_: uv_handle_type) -> *const c_char;
    pub fn uv_handle_get_data(handle: *const uv_handle_t) -> *mut c_void;
    pub fn uv_handle_get_loop(handle: *const uv_handle_t) -> *mut uv_loop_t;
    pub fn uv_handle_set_data(handle: *mut uv_handle_t, data: *mut c_void);
    pub fn uv_req_size(type_: uv_req_type) -> usize;
    pub fn uv_req_get_data(req: *const uv_req_t) -> *mut c_void;
    pub fn uv_req_set_data(req: *mut uv_req_t, data: *mut c_void);
    pub fn uv_req_get_type(req: *const uv_req_t) -> uv_req_type;
    pub fn uv_req_type_name(type_: uv_req_type) -> *const c_char;
    pub fn uv_is_active(handle: *const uv_handle_t) -> c_int;
    pub fn uv_walk(
        loop_: *mut uv_loop_t,
        walk_cb: uv_walk_cb,
        arg: *mut c_void,
    );
    pub fn uv_print_all_handles(loop_: *mut uv_loop_t, stream: *mut FILE);
    pub fn uv_print_active_handles(loop_: *mut uv_loop_t, stream: *mut FILE);
    pub fn uv_close(handle: *mut uv_handle_t, close_cb: uv_close_cb);
    pub fn uv_send_buffer_size(
        handle: *mut uv_handle_t,
        value: *mut c_int,
    ) -> c_int;
    pub fn uv_recv_buffer_size(
        handle: *mut uv_handle_t,
        value: *mut c_int,
    ) -> c_int;
    pub fn uv_fileno(
        handle: *const uv_handle_t,
        fd: *mut uv_os_fd_t,
    ) -> c_int;
    pub fn uv_buf_init(
        base: *mut c_char,
        len: c_uint,
    ) -> uv_buf_t;
    pub fn uv_pipe(
        fds: *mut uv_file,
        read_flags: c_int,
        write_flags: c_int,
    ) -> c_int;
    pub fn uv_socketpair(
        type_: c_int,
        protocol: c_int,
        socket_vector: *mut uv_os_sock_t,
        flags0: c_int,
        flags1: c_int,
    ) -> c_int;
    pub fn uv_stream_get_write_queue_size(stream: *const uv_stream_t) -> usize;
    pub fn uv_listen(
        stream: *mut uv_stream_t,
        backlog: c_int,
        cb: uv_connection_cb,
    ) -> c_int;
    pub fn uv_accept(
        server: *mut uv_stream_t,
        client: *mut uv_stream_t,
    ) -> c_int;
    pub fn uv_read_start(
        arg1: *mut uv_stream_t,
        alloc_cb: uv_alloc_cb,
        read_cb: uv_read_cb,
    ) -> c_int;
    pub fn uv_read_stop(arg1: *mut uv_stream_t) -> c_int;
    pub fn uv_write(
        req: *mut uv_write_t,
        handle: *mut uv_stream_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        cb: uv_write_cb,
    ) -> c_int;
    pub fn uv_write2(
        req: *mut uv_write_t,
        handle: *mut uv_stream_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        send_handle: *mut uv_stream_t,
        cb: uv_write_cb,
    ) -> c_int;
    pub fn uv_try_write(
        handle: *mut uv_stream_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
    ) -> c_int;
    pub fn uv_try_write2(
        handle: *mut uv_stream_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        send_handle: *mut uv_stream_t,
    ) -> c_int;
    pub fn uv_write_nwritten(req: *const uv_write_t) -> usize;
    pub fn uv_is_readable(handle: *const uv_stream_t) -> c_int;
    pub fn uv_is_writable(handle: *const uv_stream_t) -> c_int;
    pub fn uv_stream_set_blocking(
        handle: *mut uv_stream_t,
        blocking: c_int,
    ) -> c_int;
    pub fn uv_is_closing(handle: *const uv_handle_t) -> c_int;
    pub fn uv_tcp_init(
        arg1: *mut uv_loop_t,
        handle: *mut uv_tcp_t,
    ) -> c_int;
    pub fn uv_tcp_init_ex(
        arg1: *mut uv_loop_t,
        handle: *mut uv_tcp_t,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_tcp_open(handle: *mut uv_tcp_t, sock: uv_os_sock_t) -> c_int;
    pub fn uv_tcp_nodelay(
        handle: *mut uv_tcp_t,
        enable: c_int,
    ) -> c_int;
    pub fn uv_tcp_keepalive(
        handle: *mut uv_tcp_t,
        enable: c_int,
        delay: c_uint,
    ) -> c_int;
    pub fn uv_tcp_keepalive_ex(
        handle: *mut uv_tcp_t,
        on: c_int,
        idle: c_uint,
        intvl: c_uint,
        cnt: c_uint,
    ) -> c_int;
    pub fn uv_tcp_simultaneous_accepts(
        handle: *mut uv_tcp_t,
        enable: c_int,
    ) -> c_int;
    pub fn uv_tcp_bind(
        handle: *mut uv_tcp_t,
        addr: *const sockaddr,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_tcp_getsockname(
        handle: *const uv_tcp_t,
        name: *mut sockaddr,
        namelen: *mut c_int,
    ) -> c_int;
    pub fn uv_tcp_getpeername(
        handle: *const uv_tcp_t,
        name: *mut sockaddr,
        namelen: *mut c_int,
    ) -> c_int;
    pub fn uv_tcp_close_reset(
        handle: *mut uv_tcp_t,
        close_cb: uv_close_cb,
    ) -> c_int;
    pub fn uv_tcp_connect(
        req: *mut uv_connect_t,
        handle: *mut uv_tcp_t,
        addr: *const sockaddr,
        cb: uv_connect_cb,
    ) -> c_int;
    pub fn uv_udp_init(
        arg1: *mut uv_loop_t,
        handle: *mut uv_udp_t,
    ) -> c_int;
    pub fn uv_udp_init_ex(
        arg1: *mut uv_loop_t,
        handle: *mut uv_udp_t,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_udp_open(handle: *mut uv_udp_t, sock: uv_os_sock_t) -> c_int;
    pub fn uv_udp_open_ex(
        handle: *mut uv_udp_t,
        sock: uv_os_sock_t,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_udp_bind(
        handle: *mut uv_udp_t,
        addr: *const sockaddr,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_udp_connect(
        handle: *mut uv_udp_t,
        addr: *const sockaddr,
    ) -> c_int;
    pub fn uv_udp_getpeername(
        handle: *const uv_udp_t,
        name: *mut sockaddr,
        namelen: *mut c_int,
    ) -> c_int;
    pub fn uv_udp_getsockname(
        handle: *const uv_udp_t,
        name: *mut sockaddr,
        namelen: *mut c_int,
    ) -> c_int;
    pub fn uv_udp_set_membership(
        handle: *mut uv_udp_t,
        multicast_addr: *const c_char,
        interface_addr: *const c_char,
        membership: uv_membership,
    ) -> c_int;
    pub fn uv_udp_set_source_membership(
        handle: *mut uv_udp_t,
        multicast_addr: *const c_char,
        interface_addr: *const c_char,
        source_addr: *const c_char,
        membership: uv_membership,
    ) -> c_int;
    pub fn uv_udp_set_multicast_loop(
        handle: *mut uv_udp_t,
        on: c_int,
    ) -> c_int;
    pub fn uv_udp_set_multicast_ttl(
        handle: *mut uv_udp_t,
        ttl: c_int,
    ) -> c_int;
    pub fn uv_udp_set_multicast_interface(
        handle: *mut uv_udp_t,
        interface_addr: *const c_char,
    ) -> c_int;
    pub fn uv_udp_set_broadcast(
        handle: *mut uv_udp_t,
        on: c_int,
    ) -> c_int;
    pub fn uv_udp_set_ttl(
        handle: *mut uv_udp_t,
        ttl: c_int,
    ) -> c_int;
    pub fn uv_udp_send(
        req: *mut uv_udp_send_t,
        handle: *mut uv_udp_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        addr: *const sockaddr,
        send_cb: uv_udp_send_cb,
    ) -> c_int;
    pub fn uv_udp_try_send(
        handle: *mut uv_udp_t,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        addr: *const sockaddr,
    ) -> c_int;
    pub fn uv_udp_try_send2(
        handle: *mut uv_udp_t,
        count: c_uint,
        bufs: *mut *mut uv_buf_t,
        nbufs: *mut c_uint,
        addrs: *mut *mut sockaddr,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_udp_recv_start(
        handle: *mut uv_udp_t,
        alloc_cb: uv_alloc_cb,
        recv_cb: uv_udp_recv_cb,
    ) -> c_int;
    pub fn uv_udp_using_recvmmsg(handle: *const uv_udp_t) -> c_int;
    pub fn uv_udp_recv_stop(handle: *mut uv_udp_t) -> c_int;
    pub fn uv_udp_get_send_queue_size(handle: *const uv_udp_t) -> usize;
    pub fn uv_udp_get_send_queue_count(handle: *const uv_udp_t) -> usize;
    pub fn uv_tty_init(
        arg1: *mut uv_loop_t,
        arg2: *mut uv_tty_t,
        fd: uv_file,
        readable: c_int,
    ) -> c_int;
    pub fn uv_tty_set_mode(
        arg1: *mut uv_tty_t,
        mode: uv_tty_mode_t,
    ) -> c_int;
    pub fn uv_tty_reset_mode() -> c_int;
    pub fn uv_tty_get_winsize(
        arg1: *mut uv_tty_t,
        width: *mut c_int,
        height: *mut c_int,
    ) -> c_int;
    pub fn uv_tty_set_vterm_state(state: uv_tty_vtermstate_t);
    pub fn uv_tty_get_vterm_state(state: *mut uv_tty_vtermstate_t) -> c_int;
    pub fn uv_guess_handle(file: uv_file) -> uv_handle_type;
    pub fn uv_pipe_init(
        arg1: *mut uv_loop_t,
        handle: *mut uv_pipe_t,
        ipc: c_int,
    ) -> c_int;
    pub fn uv_pipe_open(arg1: *mut uv_pipe_t, file: uv_file) -> c_int;
    pub fn uv_pipe_bind(
        handle: *mut uv_pipe_t,
        name: *const c_char,
    ) -> c_int;
    pub fn uv_pipe_bind2(
        handle: *mut uv_pipe_t,
        name: *const c_char,
        namelen: usize,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_pipe_connect(
        req: *mut uv_connect_t,
        handle: *mut uv_pipe_t,
        name: *const c_char,
        cb: uv_connect_cb,
    );
    pub fn uv_pipe_connect2(
        req: *mut uv_connect_t,
        handle: *mut uv_pipe_t,
        name: *const c_char,
        namelen: usize,
        flags: c_uint,
        cb: uv_connect_cb,
    ) -> c_int;
    pub fn uv_pipe_getsockname(
        handle: *const uv_pipe_t,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_pipe_getpeername(
        handle: *const uv_pipe_t,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_pipe_pending_instances(handle: *mut uv_pipe_t, count: c_int);
    pub fn uv_pipe_pending_count(handle: *mut uv_pipe_t) -> c_int;
    pub fn uv_pipe_pending_type(handle: *mut uv_pipe_t) -> uv_handle_type;
    pub fn uv_pipe_chmod(
        handle: *mut uv_pipe_t,
        flags: c_int,
    ) -> c_int;
    pub fn uv_poll_init(
        loop_: *mut uv_loop_t,
        handle: *mut uv_poll_t,
        fd: c_int,
    ) -> c_int;
    pub fn uv_poll_init_socket(
        loop_: *mut uv_loop_t,
        handle: *mut uv_poll_t,
        socket: uv_os_sock_t,
    ) -> c_int;
    pub fn uv_poll_start(
        handle: *mut uv_poll_t,
        events: c_int,
        cb: uv_poll_cb,
    ) -> c_int;
    pub fn uv_poll_stop(handle: *mut uv_poll_t) -> c_int;
    pub fn uv_prepare_init(
        arg1: *mut uv_loop_t,
        prepare: *mut uv_prepare_t,
    ) -> c_int;
    pub fn uv_prepare_start(
        prepare: *mut uv_prepare_t,
        cb: uv_prepare_cb,
    ) -> c_int;
    pub fn uv_prepare_stop(prepare: *mut uv_prepare_t) -> c_int;
    pub fn uv_check_init(
        arg1: *mut uv_loop_t,
        check: *mut uv_check_t,
    ) -> c_int;
    pub fn uv_check_start(check: *mut uv_check_t, cb: uv_check_cb) -> c_int;
    pub fn uv_check_stop(check: *mut uv_check_t) -> c_int;
    pub fn uv_idle_init(
        arg1: *mut uv_loop_t,
        idle: *mut uv_idle_t,
    ) -> c_int;
    pub fn uv_idle_start(idle: *mut uv_idle_t, cb: uv_idle_cb) -> c_int;
    pub fn uv_idle_stop(idle: *mut uv_idle_t) -> c_int;
    pub fn uv_async_init(
        arg1: *mut uv_loop_t,
        async_: *mut uv_async_t,
        async_cb: uv_async_cb,
    ) -> c_int;
    pub fn uv_async_send(async_: *mut uv_async_t) -> c_int;
    pub fn uv_timer_init(
        arg1: *mut uv_loop_t,
        handle: *mut uv_timer_t,
    ) -> c_int;
    pub fn uv_timer_start(
        handle: *mut uv_timer_t,
        cb: uv_timer_cb,
        timeout: u64,
        repeat: u64,
    ) -> c_int;
    pub fn uv_timer_stop(handle: *mut uv_timer_t) -> c_int;
    pub fn uv_timer_again(handle: *mut uv_timer_t) -> c_int;
    pub fn uv_timer_set_repeat(handle: *mut uv_timer_t, repeat: u64);
    pub fn uv_timer_get_repeat(handle: *const uv_timer_t) -> u64;
    pub fn uv_timer_get_due_in(handle: *const uv_timer_t) -> u64;
    pub fn uv_getaddrinfo(
        loop_: *mut uv_loop_t,
        req: *mut uv_getaddrinfo_t,
        getaddrinfo_cb: uv_getaddrinfo_cb,
        node: *const c_char,
        service: *const c_char,
        hints: *const addrinfo,
    ) -> c_int;
    pub fn uv_freeaddrinfo(ai: *mut addrinfo);
    pub fn uv_getnameinfo(
        loop_: *mut uv_loop_t,
        req: *mut uv_getnameinfo_t,
        getnameinfo_cb: uv_getnameinfo_cb,
        addr: *const sockaddr,
        flags: c_int,
    ) -> c_int;
    pub fn uv_spawn(
        loop_: *mut uv_loop_t,
        handle: *mut uv_process_t,
        options: *const uv_process_options_t,
    ) -> c_int;
    pub fn uv_process_kill(
        arg1: *mut uv_process_t,
        signum: c_int,
    ) -> c_int;
    pub fn uv_kill(
        pid: c_int,
        signum: c_int,
    ) -> c_int;
    pub fn uv_process_get_pid(arg1: *const uv_process_t) -> uv_pid_t;
    pub fn uv_queue_work(
        loop_: *mut uv_loop_t,
        req: *mut uv_work_t,
        work_cb: uv_work_cb,
        after_work_cb: uv_after_work_cb,
    ) -> c_int;
    pub fn uv_cancel(req: *mut uv_req_t) -> c_int;
    pub fn uv_setup_args(
        argc: c_int,
        argv: *mut *mut c_char,
    ) -> *mut *mut c_char;
    pub fn uv_get_process_title(
        buffer: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_set_process_title(title: *const c_char) -> c_int;
    pub fn uv_resident_set_memory(rss: *mut usize) -> c_int;
    pub fn uv_uptime(uptime: *mut f64) -> c_int;
    pub fn uv_get_osfhandle(fd: c_int) -> uv_os_fd_t;
    pub fn uv_open_osfhandle(os_fd: uv_os_fd_t) -> c_int;
    pub fn uv_getrusage(rusage: *mut uv_rusage_t) -> c_int;
    pub fn uv_getrusage_thread(rusage: *mut uv_rusage_t) -> c_int;
    pub fn uv_os_homedir(
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_os_tmpdir(
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_os_get_passwd(pwd: *mut uv_passwd_t) -> c_int;
    pub fn uv_os_free_passwd(pwd: *mut uv_passwd_t);
    pub fn uv_os_get_passwd2(pwd: *mut uv_passwd_t, uid: uv_uid_t) -> c_int;
    pub fn uv_os_get_group(grp: *mut uv_group_t, gid: uv_uid_t) -> c_int;
    pub fn uv_os_free_group(grp: *mut uv_group_t);
    pub fn uv_os_getpid() -> uv_pid_t;
    pub fn uv_os_getppid() -> uv_pid_t;
    pub fn uv_os_getpriority(
        pid: uv_pid_t,
        priority: *mut c_int,
    ) -> c_int;
    pub fn uv_os_setpriority(
        pid: uv_pid_t,
        priority: c_int,
    ) -> c_int;
    pub fn uv_thread_getpriority(
        tid: uv_thread_t,
        priority: *mut c_int,
    ) -> c_int;
    pub fn uv_thread_setpriority(
        tid: uv_thread_t,
        priority: c_int,
    ) -> c_int;
    pub fn uv_available_parallelism() -> c_uint;
    pub fn uv_cpu_info(
        cpu_infos: *mut *mut uv_cpu_info_t,
        count: *mut c_int,
    ) -> c_int;
    pub fn uv_free_cpu_info(cpu_infos: *mut uv_cpu_info_t, count: c_int);
    pub fn uv_cpumask_size() -> c_int;
    pub fn uv_interface_addresses(
        addresses: *mut *mut uv_interface_address_t,
        count: *mut c_int,
    ) -> c_int;
    pub fn uv_free_interface_addresses(
        addresses: *mut uv_interface_address_t,
        count: c_int,
    );
    pub fn uv_os_environ(
        envitems: *mut *mut uv_env_item_t,
        count: *mut c_int,
    ) -> c_int;
    pub fn uv_os_free_environ(envitems: *mut uv_env_item_t, count: c_int);
    pub fn uv_os_getenv(
        name: *const c_char,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_os_setenv(
        name: *const c_char,
        value: *const c_char,
    ) -> c_int;
    pub fn uv_os_unsetenv(name: *const c_char) -> c_int;
    pub fn uv_os_gethostname(
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_os_uname(buffer: *mut uv_utsname_t) -> c_int;
    pub fn uv_metrics_info(
        loop_: *mut uv_loop_t,
        metrics: *mut uv_metrics_t,
    ) -> c_int;
    pub fn uv_metrics_idle_time(loop_: *mut uv_loop_t) -> u64;
    pub fn uv_fs_get_type(arg1: *const uv_fs_t) -> uv_fs_type;
    pub fn uv_fs_get_result(arg1: *const uv_fs_t) -> isize;
    pub fn uv_fs_get_system_error(arg1: *const uv_fs_t) -> c_int;
    pub fn uv_fs_get_ptr(arg1: *const uv_fs_t) -> *mut c_void;
    pub fn uv_fs_get_path(arg1: *const uv_fs_t) -> *const c_char;
    pub fn uv_fs_get_statbuf(arg1: *mut uv_fs_t) -> *mut uv_stat_t;
    pub fn uv_fs_req_cleanup(req: *mut uv_fs_t);
    pub fn uv_fs_close(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_open(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        flags: c_int,
        mode: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_read(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        offset: i64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_unlink(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_write(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        bufs: *const uv_buf_t,
        nbufs: c_uint,
        offset: i64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_copyfile(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        new_path: *const c_char,
        flags: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_mkdir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        mode: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_mkdtemp(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        tpl: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_mkstemp(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        tpl: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_rmdir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_scandir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        flags: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_scandir_next(
        req: *mut uv_fs_t,
        ent: *mut uv_dirent_t,
    ) -> c_int;
    pub fn uv_fs_opendir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_readdir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        dir: *mut uv_dir_t,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_closedir(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        dir: *mut uv_dir_t,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_stat(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_fstat(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_rename(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        new_path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_fsync(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_fdatasync(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_ftruncate(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        offset: i64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_sendfile(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        out_fd: uv_file,
        in_fd: uv_file,
        in_offset: i64,
        length: usize,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_access(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        mode: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_chmod(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        mode: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_utime(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        atime: f64,
        mtime: f64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_futime(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        atime: f64,
        mtime: f64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_lutime(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        atime: f64,
        mtime: f64,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_lstat(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_link(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        new_path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_symlink(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        new_path: *const c_char,
        flags: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_readlink(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_realpath(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_fchmod(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        mode: c_int,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_chown(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        uid: uv_uid_t,
        gid: uv_gid_t,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_fchown(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        file: uv_file,
        uid: uv_uid_t,
        gid: uv_gid_t,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_lchown(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        uid: uv_uid_t,
        gid: uv_gid_t,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_statfs(
        loop_: *mut uv_loop_t,
        req: *mut uv_fs_t,
        path: *const c_char,
        cb: uv_fs_cb,
    ) -> c_int;
    pub fn uv_fs_poll_init(
        loop_: *mut uv_loop_t,
        handle: *mut uv_fs_poll_t,
    ) -> c_int;
    pub fn uv_fs_poll_start(
        handle: *mut uv_fs_poll_t,
        poll_cb: uv_fs_poll_cb,
        path: *const c_char,
        interval: c_uint,
    ) -> c_int;
    pub fn uv_fs_poll_stop(handle: *mut uv_fs_poll_t) -> c_int;
    pub fn uv_fs_poll_getpath(
        handle: *mut uv_fs_poll_t,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_signal_init(
        loop_: *mut uv_loop_t,
        handle: *mut uv_signal_t,
    ) -> c_int;
    pub fn uv_signal_start(
        handle: *mut uv_signal_t,
        signal_cb: uv_signal_cb,
        signum: c_int,
    ) -> c_int;
    pub fn uv_signal_start_oneshot(
        handle: *mut uv_signal_t,
        signal_cb: uv_signal_cb,
        signum: c_int,
    ) -> c_int;
    pub fn uv_signal_stop(handle: *mut uv_signal_t) -> c_int;
    pub fn uv_loadavg(avg: *mut f64);
    pub fn uv_fs_event_init(
        loop_: *mut uv_loop_t,
        handle: *mut uv_fs_event_t,
    ) -> c_int;
    pub fn uv_fs_event_start(
        handle: *mut uv_fs_event_t,
        cb: uv_fs_event_cb,
        path: *const c_char,
        flags: c_uint,
    ) -> c_int;
    pub fn uv_fs_event_stop(handle: *mut uv_fs_event_t) -> c_int;
    pub fn uv_fs_event_getpath(
        handle: *mut uv_fs_event_t,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_ip4_addr(
        ip: *const c_char,
        port: c_int,
        addr: *mut sockaddr_in,
    ) -> c_int;
    pub fn uv_ip6_addr(
        ip: *const c_char,
        port: c_int,
        addr: *mut sockaddr_in6,
    ) -> c_int;
    pub fn uv_ip4_name(
        src: *const sockaddr_in,
        dst: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_ip6_name(
        src: *const sockaddr_in6,
        dst: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_ip_name(
        src: *const sockaddr,
        dst: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_inet_ntop(
        af: c_int,
        src: *const c_void,
        dst: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_inet_pton(
        af: c_int,
        src: *const c_char,
        dst: *mut c_void,
    ) -> c_int;
    pub fn uv_random(
        loop_: *mut uv_loop_t,
        req: *mut uv_random_t,
        buf: *mut c_void,
        buflen: usize,
        flags: c_uint,
        cb: uv_random_cb,
    ) -> c_int;
    pub fn uv_if_indextoname(
        ifindex: c_uint,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_if_indextoiid(
        ifindex: c_uint,
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_exepath(
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_cwd(
        buffer: *mut c_char,
        size: *mut usize,
    ) -> c_int;
    pub fn uv_chdir(dir: *const c_char) -> c_int;
    pub fn uv_get_free_memory() -> u64;
    pub fn uv_get_total_memory() -> u64;
    pub fn uv_get_constrained_memory() -> u64;
    pub fn uv_get_available_memory() -> u64;
    pub fn uv_clock_gettime(
        clock_id: uv_clock_id,
        ts: *mut uv_timespec64_t,
    ) -> c_int;
    pub fn uv_hrtime() -> u64;
    pub fn uv_sleep(msec: c_uint);
    pub fn uv_disable_stdio_inheritance();
    pub fn uv_dlopen(
        filename: *const c_char,
        lib: *mut uv_lib_t,
    ) -> c_int;
    pub fn uv_dlclose(lib: *mut uv_lib_t);
    pub fn uv_dlsym(
        lib: *mut uv_lib_t,
        name: *const c_char,
        ptr: *mut *mut c_void,
    ) -> c_int;
    pub fn uv_dlerror(lib: *const uv_lib_t) -> *const c_char;
    pub fn uv_mutex_init(handle: *mut uv_mutex_t) -> c_int;
    pub fn uv_mutex_init_recursive(handle: *mut uv_mutex_t) -> c_int;
    pub fn uv_mutex_destroy(handle: *mut uv_mutex_t);
    pub fn uv_mutex_lock(handle: *mut uv_mutex_t);
    pub fn uv_mutex_trylock(handle: *mut uv_mutex_t) -> c_int;
    pub fn uv_mutex_unlock(handle: *mut uv_mutex_t);
    pub fn uv_rwlock_init(rwlock: *mut uv_rwlock_t) -> c_int;
    pub fn uv_rwlock_destroy(rwlock: *mut uv_rwlock_t);
    pub fn uv_rwlock_rdlock(rwlock: *mut uv_rwlock_t);
    pub fn uv_rwlock_tryrdlock(rwlock: *mut uv_rwlock_t) -> c_int;
    pub fn uv_rwlock_rdunlock(rwlock: *mut uv_rwlock_t);
    pub fn uv_rwlock_wrlock(rwlock: *mut uv_rwlock_t);
    pub fn uv_rwlock_trywrlock(rwlock: *mut uv_rwlock_t) -> c_int;
    pub fn uv_rwlock_wrunlock(rwlock: *mut uv_rwlock_t);
    pub fn uv_sem_init(
        sem: *mut uv_sem_t,
        value: c_uint,
    ) -> c_int;
    pub fn uv_sem_destroy(sem: *mut uv_sem_t);
    pub fn uv_sem_post(sem: *mut uv_sem_t);
    pub fn uv_sem_wait(sem: *mut uv_sem_t);
    pub fn uv_sem_trywait(sem: *mut uv_sem_t) -> c_int;
    pub fn uv_cond_init(cond: *mut uv_cond_t) -> c_int;
    pub fn uv_cond_destroy(cond: *mut uv_cond_t);
    pub fn uv_cond_signal(cond: *mut uv_cond_t);
    pub fn uv_cond_broadcast(cond: *mut uv_cond_t);
    pub fn uv_barrier_init(
        barrier: *mut uv_barrier_t,
        count: c_uint,
    ) -> c_int;
    pub fn uv_barrier_destroy(barrier: *mut uv_barrier_t);
    pub fn uv_barrier_wait(barrier: *mut uv_barrier_t) -> c_int;
    pub fn uv_cond_wait(cond: *mut uv_cond_t, mutex: *mut uv_mutex_t);
    pub fn uv_cond_timedwait(
        cond: *mut uv_cond_t,
        mutex: *mut uv_mutex_t,
        timeout: u64,
    ) -> c_int;
    pub fn uv_once(
        guard: *mut uv_once_t,
        callback: ::core::option::Option<unsafe extern "C" fn()>,
    );
    pub fn uv_key_create(key: *mut uv_key_t) -> c_int;
    pub fn uv_key_delete(key: *mut uv_key_t);
    pub fn uv_key_get(key: *mut uv_key_t) -> *mut c_void;
    pub fn uv_key_set(key: *mut uv_key_t, value: *mut c_void);
    pub fn uv_gettimeofday(tv: *mut uv_timeval64_t) -> c_int;
    pub fn uv_thread_create(
        tid: *mut uv_thread_t,
        entry: uv_thread_cb,
        arg: *mut c_void,
    ) -> c_int;
    pub fn uv_thread_detach(tid: *mut uv_thread_t) -> c_int;
    pub fn uv_thread_create_ex(
        tid: *mut uv_thread_t,
        params: *const uv_thread_options_t,
        entry: uv_thread_cb,
        arg: *mut c_void,
    ) -> c_int;
    pub fn uv_thread_setaffinity(
        tid: *mut uv_thread_t,
        cpumask: *mut c_char,
        oldmask: *mut c_char,
        mask_size: usize,
    ) -> c_int;
    pub fn uv_thread_getaffinity(
        tid: *mut uv_thread_t,
        cpumask: *mut c_char,
        mask_size: usize,
    ) -> c_int;
    pub fn uv_thread_getcpu() -> c_int;
    pub fn uv_thread_self() -> uv_thread_t;
    pub fn uv_thread_join(tid: *mut uv_thread_t) -> c_int;
    pub fn uv_thread_equal(
        t1: *const uv_thread_t,
        t2: *const uv_thread_t,
    ) -> c_int;
    pub fn uv_thread_setname(name: *const c_char) -> c_int;
    pub fn uv_thread_getname(
        tid: *mut uv_thread_t,
        name: *mut c_char,
        size: usize,
    ) -> c_int;
    pub fn uv_loop_get_data(arg1: *const uv_loop_t) -> *mut c_void;
    pub fn uv_loop_set_data(arg1: *mut uv_loop_t, data: *mut c_void);
    pub fn uv_utf16_length_as_wtf8(utf16: *const u16, utf16_len: isize) -> usize;
    pub fn uv_utf16_to_wtf8(
        utf16: *const u16,
        utf16_len: isize,
        wtf8_ptr: *mut *mut c_char,
        wtf8_len_ptr: *mut usize,
    ) -> c_int;
    pub fn uv_wtf8_length_as_utf16(wtf8: *const c_char) -> isize;
    pub fn uv_wtf8_to_utf16(
        wtf8: *const c_char,
        utf16: *mut u16,
        utf16_len: usize,
    );
}
