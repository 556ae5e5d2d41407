//! Name resolution by the system's resolver, on the thread pool.

pub(crate) mod lookup;

use std::ffi::{CString, c_char, c_int};
use std::net::SocketAddr;
use std::{iter, ptr};

use uv_codegen_runtime::v1 as rt;

pub use self::lookup::{getaddrinfo, getaddrinfo_async, getaddrinfo_blocking};
pub use crate::generated::dns::*;
pub use crate::generated::{AddrInfoFlags, NameInfoFlags};
use crate::sys::{addr, net};
use crate::values::{AddressFamily, Error, ErrorCode, Result};

/// What kind of socket an address is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SocketType {
    /// A byte stream, such as TCP.
    Stream,
    /// Datagrams, such as UDP.
    Datagram,
    /// Raw packets.
    Raw,
}

impl SocketType {
    fn to_c(self) -> c_int {
        match self {
            Self::Stream => net::SOCK_STREAM,
            Self::Datagram => net::SOCK_DGRAM,
            Self::Raw => net::SOCK_RAW,
        }
    }

    fn from_c(value: c_int) -> Option<Self> {
        let known = [Self::Stream, Self::Datagram, Self::Raw];
        known.into_iter().find(|known| known.to_c() == value)
    }
}

/// Which addresses [`getaddrinfo`] is to give. By default: each one, once for every socket type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Hints {
    family: Option<AddressFamily>,
    socket_type: Option<SocketType>,
    protocol: c_int,
    flags: AddrInfoFlags,
}

impl Hints {
    /// Hints that rule nothing out.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only addresses of this family.
    pub fn family(mut self, family: AddressFamily) -> Self {
        self.family = Some(family);
        self
    }

    /// Only addresses for this type of socket.
    pub fn socket_type(mut self, socket_type: SocketType) -> Self {
        self.socket_type = Some(socket_type);
        self
    }

    /// Only addresses for the IP protocol with this number, such as 6 for TCP.
    pub fn protocol(mut self, protocol: i32) -> Self {
        self.protocol = protocol;
        self
    }

    /// Sets the options.
    pub fn flags(mut self, flags: AddrInfoFlags) -> Self {
        self.flags = flags;
        self
    }
}

/// One result of [`getaddrinfo`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AddrInfo {
    /// The address, with port 0 if no service was given.
    pub addr: SocketAddr,
    /// The socket that it is for, if the resolver names a known type.
    pub socket_type: Option<SocketType>,
    /// The number of its IP protocol.
    pub protocol: i32,
    /// The host's official name: in the first result, with [`AddrInfoFlags::CANONICAL_NAME`].
    pub canonical_name: Option<String>,
}

impl AddrInfo {
    /// Copies the entries that have an IP address.
    ///
    /// # Safety
    ///
    /// `first` is null, or a list from `getaddrinfo` that has not been freed.
    pub(crate) unsafe fn list(first: *const uv_sys::addrinfo) -> Vec<Self> {
        // SAFETY: by the caller's promise, each link and name is null or valid, and each address
        // is as long as its family says.
        unsafe {
            let copy = |entry: &uv_sys::addrinfo| {
                Some(Self {
                    addr: addr::read(entry.ai_addr)?,
                    socket_type: SocketType::from_c(entry.ai_socktype),
                    protocol: entry.ai_protocol,
                    canonical_name: rt::convert::optional_string(entry.ai_canonname),
                })
            };
            let entries = iter::successors(first.as_ref(), |entry| entry.ai_next.as_ref());
            entries.filter_map(copy).collect()
        }
    }
}

/// The result of [`getnameinfo`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NameInfo {
    /// The host's name, or else its address.
    pub host: String,
    /// The service's name, or else its port.
    pub service: String,
}

impl NameInfo {
    pub(crate) fn new(host: &[c_char], service: &[c_char]) -> Self {
        Self {
            host: super::os::text::lossy(host),
            service: super::os::text::lossy(service),
        }
    }
}

/// Hints as C takes them. libuv copies them shallowly, so they point at nothing.
pub(crate) struct RawHints(uv_sys::addrinfo);

impl RawHints {
    pub(crate) fn new(hints: Hints) -> Self {
        Self(uv_sys::addrinfo {
            ai_flags: hints.flags.to_c().cast_signed(),
            ai_family: hints
                .family
                .map_or(addr::ANY_FAMILY, |family| family.to_c().cast_signed()),
            ai_socktype: hints.socket_type.map_or(0, SocketType::to_c),
            ai_protocol: hints.protocol,
            ai_addrlen: 0,
            ai_addr: ptr::null_mut(),
            ai_canonname: ptr::null_mut(),
            ai_next: ptr::null_mut(),
        })
    }

    pub(crate) fn as_ptr(&self) -> *const uv_sys::addrinfo {
        &raw const self.0
    }
}

/// A host or a service as a C string, or null.
pub(crate) struct OptionalText(Option<CString>);

impl OptionalText {
    pub(crate) fn new(text: Option<&str>) -> Result<Self> {
        // libuv encodes a name on the calling thread, in time that grows with its square.
        if text.is_some_and(|text| text.len() > 1024) {
            let reason = "a host or service has at most 1,024 bytes";
            return Err(Error::new(ErrorCode::EINVAL, reason));
        }
        Ok(Self(text.map(rt::convert::c_string).transpose()?))
    }

    /// Refuses a number that is no port, of which the resolver would keep the low bits.
    pub(crate) fn service(text: Option<&str>) -> Result<Self> {
        let checked = Self::new(text)?;
        let number = text.unwrap_or_default().trim_start();
        let digits = number.strip_prefix(['+', '-']).unwrap_or(number);
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_number && number.parse::<u16>().is_err() {
            let reason = "a port is a number from 0 to 65,535";
            return Err(Error::new(ErrorCode::EAI_SERVICE, reason));
        }
        Ok(checked)
    }

    pub(crate) fn as_ptr(&self) -> *const c_char {
        self.0.as_ref().map_or(ptr::null(), |text| text.as_ptr())
    }
}
