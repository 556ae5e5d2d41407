//! libuv's error numbers.

use std::ffi::{CStr, c_char, c_int};
use std::fmt;

use crate::sys::errno;

/// The cause of an [`Error`](crate::Error), under libuv's name for it.
///
/// The constants can be used as patterns. The system may report causes that have no constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[doc(alias = "uv_errno_t")]
pub struct ErrorCode(pub(crate) c_int);

type Describe = unsafe extern "C" fn(c_int, *mut c_char, usize) -> *mut c_char;

impl ErrorCode {
    /// libuv's number, which is negative.
    pub const fn as_raw(self) -> i32 {
        self.0
    }

    /// The name, such as `ECONNRESET`.
    #[doc(alias = "uv_err_name", alias = "uv_err_name_r")]
    pub fn name(self) -> String {
        let name = self.text(uv_sys::uv_err_name_r);
        let systems = || Some(errno::name(self.errno()?)?.to_owned());
        (name.or_else(systems)).unwrap_or_else(|| format!("code {}", self.0))
    }

    /// The cause in words.
    #[doc(alias = "uv_strerror", alias = "uv_strerror_r")]
    pub fn message(self) -> String {
        let message = self.text(uv_sys::uv_strerror_r);
        let systems = || errno::message(self.errno()?);
        (message.or_else(systems)).unwrap_or_else(|| "unknown error".to_owned())
    }

    /// The system's `errno`, unless the code is one of libuv's own.
    pub(crate) fn errno(self) -> Option<i32> {
        errno::of_code(self.0)
    }

    /// `None` for a code that libuv does not know.
    fn text(self, describe: Describe) -> Option<String> {
        let mut text = [0_u8; 128];
        // SAFETY: both functions write at most as many bytes as they are told.
        unsafe { describe(self.0, text.as_mut_ptr().cast(), text.len()) };
        let text = CStr::from_bytes_until_nul(&text).unwrap_or_default();
        let text = text.to_string_lossy();
        (!text.starts_with("Unknown system error")).then(|| text.into_owned())
    }
}

impl fmt::Debug for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.message(), self.name())
    }
}

macro_rules! codes {
    ($($name:ident = $value:ident,)*) => {
        impl ErrorCode {
            $(
                #[doc = concat!("`UV_", stringify!($name), "`.")]
                pub const $name: Self = Self(uv_sys::$value);
            )*
        }
    };
}

codes! {
    E2BIG = uv_errno_t_UV_E2BIG,
    EACCES = uv_errno_t_UV_EACCES,
    EADDRINUSE = uv_errno_t_UV_EADDRINUSE,
    EADDRNOTAVAIL = uv_errno_t_UV_EADDRNOTAVAIL,
    EAFNOSUPPORT = uv_errno_t_UV_EAFNOSUPPORT,
    EAGAIN = uv_errno_t_UV_EAGAIN,
    EAI_ADDRFAMILY = uv_errno_t_UV_EAI_ADDRFAMILY,
    EAI_AGAIN = uv_errno_t_UV_EAI_AGAIN,
    EAI_BADFLAGS = uv_errno_t_UV_EAI_BADFLAGS,
    EAI_BADHINTS = uv_errno_t_UV_EAI_BADHINTS,
    EAI_CANCELED = uv_errno_t_UV_EAI_CANCELED,
    EAI_FAIL = uv_errno_t_UV_EAI_FAIL,
    EAI_FAMILY = uv_errno_t_UV_EAI_FAMILY,
    EAI_MEMORY = uv_errno_t_UV_EAI_MEMORY,
    EAI_NODATA = uv_errno_t_UV_EAI_NODATA,
    EAI_NONAME = uv_errno_t_UV_EAI_NONAME,
    EAI_OVERFLOW = uv_errno_t_UV_EAI_OVERFLOW,
    EAI_PROTOCOL = uv_errno_t_UV_EAI_PROTOCOL,
    EAI_SERVICE = uv_errno_t_UV_EAI_SERVICE,
    EAI_SOCKTYPE = uv_errno_t_UV_EAI_SOCKTYPE,
    EALREADY = uv_errno_t_UV_EALREADY,
    EBADF = uv_errno_t_UV_EBADF,
    EBUSY = uv_errno_t_UV_EBUSY,
    ECANCELED = uv_errno_t_UV_ECANCELED,
    ECHARSET = uv_errno_t_UV_ECHARSET,
    ECONNABORTED = uv_errno_t_UV_ECONNABORTED,
    ECONNREFUSED = uv_errno_t_UV_ECONNREFUSED,
    ECONNRESET = uv_errno_t_UV_ECONNRESET,
    EDESTADDRREQ = uv_errno_t_UV_EDESTADDRREQ,
    EEXIST = uv_errno_t_UV_EEXIST,
    EFAULT = uv_errno_t_UV_EFAULT,
    EFBIG = uv_errno_t_UV_EFBIG,
    EHOSTUNREACH = uv_errno_t_UV_EHOSTUNREACH,
    EINTR = uv_errno_t_UV_EINTR,
    EINVAL = uv_errno_t_UV_EINVAL,
    EIO = uv_errno_t_UV_EIO,
    EISCONN = uv_errno_t_UV_EISCONN,
    EISDIR = uv_errno_t_UV_EISDIR,
    ELOOP = uv_errno_t_UV_ELOOP,
    EMFILE = uv_errno_t_UV_EMFILE,
    EMSGSIZE = uv_errno_t_UV_EMSGSIZE,
    ENAMETOOLONG = uv_errno_t_UV_ENAMETOOLONG,
    ENETDOWN = uv_errno_t_UV_ENETDOWN,
    ENETUNREACH = uv_errno_t_UV_ENETUNREACH,
    ENFILE = uv_errno_t_UV_ENFILE,
    ENOBUFS = uv_errno_t_UV_ENOBUFS,
    ENODEV = uv_errno_t_UV_ENODEV,
    ENOENT = uv_errno_t_UV_ENOENT,
    ENOMEM = uv_errno_t_UV_ENOMEM,
    ENONET = uv_errno_t_UV_ENONET,
    ENOPROTOOPT = uv_errno_t_UV_ENOPROTOOPT,
    ENOSPC = uv_errno_t_UV_ENOSPC,
    ENOSYS = uv_errno_t_UV_ENOSYS,
    ENOTCONN = uv_errno_t_UV_ENOTCONN,
    ENOTDIR = uv_errno_t_UV_ENOTDIR,
    ENOTEMPTY = uv_errno_t_UV_ENOTEMPTY,
    ENOTSOCK = uv_errno_t_UV_ENOTSOCK,
    ENOTSUP = uv_errno_t_UV_ENOTSUP,
    EOVERFLOW = uv_errno_t_UV_EOVERFLOW,
    EPERM = uv_errno_t_UV_EPERM,
    EPIPE = uv_errno_t_UV_EPIPE,
    EPROTO = uv_errno_t_UV_EPROTO,
    EPROTONOSUPPORT = uv_errno_t_UV_EPROTONOSUPPORT,
    EPROTOTYPE = uv_errno_t_UV_EPROTOTYPE,
    ERANGE = uv_errno_t_UV_ERANGE,
    EROFS = uv_errno_t_UV_EROFS,
    ESHUTDOWN = uv_errno_t_UV_ESHUTDOWN,
    ESPIPE = uv_errno_t_UV_ESPIPE,
    ESRCH = uv_errno_t_UV_ESRCH,
    ETIMEDOUT = uv_errno_t_UV_ETIMEDOUT,
    ETXTBSY = uv_errno_t_UV_ETXTBSY,
    EXDEV = uv_errno_t_UV_EXDEV,
    UNKNOWN = uv_errno_t_UV_UNKNOWN,
    EOF = uv_errno_t_UV_EOF,
    ENXIO = uv_errno_t_UV_ENXIO,
    EMLINK = uv_errno_t_UV_EMLINK,
    EHOSTDOWN = uv_errno_t_UV_EHOSTDOWN,
    EREMOTEIO = uv_errno_t_UV_EREMOTEIO,
    ENOTTY = uv_errno_t_UV_ENOTTY,
    EFTYPE = uv_errno_t_UV_EFTYPE,
    EILSEQ = uv_errno_t_UV_EILSEQ,
    ESOCKTNOSUPPORT = uv_errno_t_UV_ESOCKTNOSUPPORT,
    ENODATA = uv_errno_t_UV_ENODATA,
    EUNATCH = uv_errno_t_UV_EUNATCH,
    ENOEXEC = uv_errno_t_UV_ENOEXEC,
}
