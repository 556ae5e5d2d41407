//! What `uv.h` takes from the C library, as `libc` has it for the target.

pub use libc::{
    DIR, FILE, addrinfo, dirent, gid_t, in_addr, in6_addr, mode_t, off_t, pid_t, pthread_barrier_t,
    pthread_cond_t, pthread_key_t, pthread_mutex_t, pthread_once_t, pthread_rwlock_t, pthread_t,
    sa_family_t, sem_t, sockaddr, sockaddr_in, sockaddr_in6, sockaddr_storage, socklen_t, termios,
    uid_t,
};

/// Unsigned, as bindgen makes them.
macro_rules! constants {
    ($($name:ident = $source:ident)*) => {$(
        #[doc = concat!("The C library's `", stringify!($source), "`.")]
        pub const $name: u32 = libc::$source as u32;
    )*};
    ($($name:ident)*) => { constants!($($name = $name)*); };
}

constants! {
    UV_FS_O_APPEND = O_APPEND
    UV_FS_O_CREAT = O_CREAT
    UV_FS_O_DIRECT = O_DIRECT
    UV_FS_O_DIRECTORY = O_DIRECTORY
    UV_FS_O_DSYNC = O_DSYNC
    UV_FS_O_EXCL = O_EXCL
    UV_FS_O_NOCTTY = O_NOCTTY
    UV_FS_O_NOFOLLOW = O_NOFOLLOW
    UV_FS_O_NONBLOCK = O_NONBLOCK
    UV_FS_O_RDONLY = O_RDONLY
    UV_FS_O_RDWR = O_RDWR
    UV_FS_O_SYNC = O_SYNC
    UV_FS_O_TRUNC = O_TRUNC
    UV_FS_O_WRONLY = O_WRONLY
}

constants! {
    AF_UNSPEC AF_LOCAL AF_UNIX AF_INET AF_INET6
    SOCK_STREAM SOCK_DGRAM SOCK_RAW SOCK_SEQPACKET SOCK_CLOEXEC SOCK_NONBLOCK
    IPPROTO_IP IPPROTO_ICMP IPPROTO_TCP IPPROTO_UDP IPPROTO_IPV6 IPPROTO_ICMPV6 IPPROTO_RAW
    AI_PASSIVE AI_CANONNAME AI_NUMERICHOST AI_V4MAPPED AI_ALL AI_ADDRCONFIG AI_NUMERICSERV
    NI_MAXHOST NI_NUMERICHOST NI_NUMERICSERV NI_NOFQDN NI_NAMEREQD NI_DGRAM
    SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2
    SIGPIPE SIGALRM SIGTERM SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU SIGXFSZ
    SIGVTALRM SIGPROF SIGWINCH SIGIO SIGPWR SIGSYS
}
