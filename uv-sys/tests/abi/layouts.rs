//! The types and fields to compare, with Rust's view of each.

use std::mem::offset_of;

/// A C constant expression and the value that Rust expects of it.
pub(crate) struct Fact {
    pub(crate) c: String,
    pub(crate) rust: usize,
}

impl Fact {
    pub(crate) fn new(c: impl Into<String>, rust: usize) -> Fact {
        Fact { c: c.into(), rust }
    }
}

fn size_of_field<T, F>(_: fn(&T) -> &F) -> usize {
    size_of::<F>()
}

/// Each row is the C keyword that precedes the type's name, the Rust type, and its fields.
macro_rules! facts {
    ($($keyword:literal $krate:ident::$ty:ident { $($field:ident)* })*) => {{
        let mut facts = Vec::new();
        $(
            let ty = concat!($keyword, " ", stringify!($ty)).trim_start();
            facts.push(Fact::new(format!("sizeof({ty})"), size_of::<$krate::$ty>()));
            facts.push(Fact::new(format!("__alignof__({ty})"), align_of::<$krate::$ty>()));
            $(
                // bindgen appends an underscore to names that are Rust keywords.
                let field = stringify!($field).trim_end_matches('_');
                let offset = offset_of!($krate::$ty, $field);
                let size = size_of_field(|value: &$krate::$ty| &value.$field);
                facts.push(Fact::new(format!("offsetof({ty}, {field})"), offset));
                facts.push(Fact::new(format!("sizeof((({ty}*) 0)->{field})"), size));
            )*
        )*
        facts
    }};
}

/// The facts of libuv's types, as the module `$raw` declares them.
macro_rules! libuv {
    ($raw:ident) => {
        facts! {
            "" $raw::uv_timespec_t { tv_sec tv_nsec }
            "" $raw::uv_timespec64_t { tv_sec tv_nsec }
            "" $raw::uv_timeval_t { tv_sec tv_usec }
            "" $raw::uv_timeval64_t { tv_sec tv_usec }
            "" $raw::uv_stat_t { st_dev st_mode st_nlink st_uid st_gid st_rdev st_ino st_size
                st_blksize st_blocks st_flags st_gen st_atim st_mtim st_ctim st_birthtim }
            "" $raw::uv_rusage_t { ru_utime ru_stime ru_maxrss ru_ixrss ru_idrss ru_isrss ru_minflt
                ru_majflt ru_nswap ru_inblock ru_oublock ru_msgsnd ru_msgrcv ru_nsignals ru_nvcsw
                ru_nivcsw }
            "" $raw::uv_buf_t { base len }
            "struct" $raw::uv_loop_s { data active_handles active_reqs stop_flag }
            "struct" $raw::uv_handle_s { data loop_ type_ close_cb flags }
            "struct" $raw::uv_async_s { data loop_ type_ }
            "struct" $raw::uv_check_s { data loop_ type_ }
            "struct" $raw::uv_fs_poll_s { data loop_ type_ }
            "struct" $raw::uv_idle_s { data loop_ type_ }
            "struct" $raw::uv_prepare_s { data loop_ type_ }
            "struct" $raw::uv_timer_s { data loop_ type_ }
            "struct" $raw::uv_stream_s { data loop_ type_ write_queue_size }
            "struct" $raw::uv_tcp_s { data loop_ type_ write_queue_size }
            "struct" $raw::uv_tty_s { data loop_ type_ write_queue_size }
            "struct" $raw::uv_pipe_s { data loop_ type_ write_queue_size ipc }
            "struct" $raw::uv_udp_s { data loop_ type_ send_queue_size send_queue_count }
            "struct" $raw::uv_poll_s { data loop_ type_ poll_cb }
            "struct" $raw::uv_process_s { data loop_ type_ exit_cb pid }
            "struct" $raw::uv_fs_event_s { data loop_ type_ path }
            "struct" $raw::uv_signal_s { data loop_ type_ signal_cb signum }
            "struct" $raw::uv_req_s { data type_ }
            "struct" $raw::uv_shutdown_s { data type_ handle cb }
            "struct" $raw::uv_write_s { data type_ cb send_handle handle }
            "struct" $raw::uv_connect_s { data type_ cb handle }
            "struct" $raw::uv_udp_send_s { data type_ handle cb }
            "struct" $raw::uv_getaddrinfo_s { data type_ loop_ addrinfo }
            "struct" $raw::uv_getnameinfo_s { data type_ loop_ host service }
            "struct" $raw::uv_work_s { data type_ loop_ work_cb after_work_cb }
            "struct" $raw::uv_fs_s { data type_ fs_type loop_ cb result ptr path statbuf }
            "struct" $raw::uv_random_s { data type_ loop_ status buf buflen cb }
            "struct" $raw::uv_stdio_container_s { flags data }
            "struct" $raw::uv_process_options_s { exit_cb file args env cwd flags stdio_count stdio
                uid gid }
            "struct" $raw::uv_cpu_times_s { user nice sys idle irq }
            "struct" $raw::uv_cpu_info_s { model speed cpu_times }
            "struct" $raw::uv_interface_address_s { name phys_addr is_internal address netmask }
            "struct" $raw::uv_passwd_s { username uid gid shell homedir }
            "struct" $raw::uv_group_s { groupname gid members }
            "struct" $raw::uv_utsname_s { sysname release version machine }
            "struct" $raw::uv_statfs_s { f_type f_bsize f_blocks f_bfree f_bavail f_files f_ffree
                f_frsize f_spare }
            "struct" $raw::uv_dirent_s { name type_ }
            "struct" $raw::uv_env_item_s { name value }
            "struct" $raw::uv_metrics_s { loop_count events events_waiting }
            "struct" $raw::uv_dir_s { dirents nentries }
            "struct" $raw::uv_thread_options_s { flags stack_size }
            "union" $raw::uv_any_handle {}
            "union" $raw::uv_any_req {}
            "" $raw::uv_lib_t { handle errmsg }
            "" $raw::uv_barrier_t {}
            "" $raw::uv_cond_t {}
            "" $raw::uv_key_t {}
            "" $raw::uv_mutex_t {}
            "" $raw::uv_once_t {}
            "" $raw::uv_rwlock_t {}
            "" $raw::uv_sem_t {}
            "" $raw::uv_thread_t {}
        }
    };
}

pub(crate) fn libuv() -> Vec<Fact> {
    libuv!(uv_sys)
}

/// The same of the declarations for the system's and a host's libuv, and the constants that those
/// take from libc.
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub(crate) fn committed() -> Vec<Fact> {
    use crate::committed::{c_library, declared};
    macro_rules! constants {
        ($($name:ident)*) => { [$(Fact::new(stringify!($name), c_library::$name as usize)),*] };
    }
    let mut facts = libuv!(declared);
    facts.extend(constants! {
        UV_FS_O_APPEND UV_FS_O_CREAT UV_FS_O_DIRECT UV_FS_O_DIRECTORY UV_FS_O_DSYNC UV_FS_O_EXCL
        UV_FS_O_NOCTTY UV_FS_O_NOFOLLOW UV_FS_O_NONBLOCK UV_FS_O_RDONLY UV_FS_O_RDWR UV_FS_O_SYNC
        UV_FS_O_TRUNC UV_FS_O_WRONLY
    });
    facts
}

/// Pointers to these are cast between this crate's declarations and libc's.
pub(crate) fn socket_addresses() -> Vec<Fact> {
    facts! {
        "struct" uv_sys::sockaddr { sa_family sa_data }
        "struct" uv_sys::sockaddr_in { sin_family sin_port sin_addr }
        "struct" uv_sys::sockaddr_in6 { sin6_family sin6_port sin6_flowinfo sin6_addr sin6_scope_id
            }
        "struct" uv_sys::addrinfo { ai_flags ai_family ai_socktype ai_protocol ai_addrlen ai_addr
            ai_canonname ai_next }
        "struct" libc::sockaddr { sa_family sa_data }
        "struct" libc::sockaddr_in { sin_family sin_port sin_addr }
        "struct" libc::sockaddr_in6 { sin6_family sin6_port sin6_flowinfo sin6_addr sin6_scope_id }
        "struct" libc::addrinfo { ai_flags ai_family ai_socktype ai_protocol ai_addrlen ai_addr
            ai_canonname ai_next }
        "struct" libc::sockaddr_storage { ss_family }
        "struct" libc::sockaddr_un { sun_family sun_path }
    }
}
